#include "compiler/lower/own_values.hpp"

#include <algorithm>
#include <set>

namespace epic {
namespace {

class OwnValueRewriter {
 public:
  OwnValueRewriter(Model& model, const std::vector<Varied>& varied) : model_(model) {
    for (const Varied& it : varied) roots_.insert(it.symbol);
    for (const Event& event : model.events) {
      for (const auto* list : {&event.assignments, &event.captures}) {
        for (const Assignment& it : *list) roots_.insert(it.target->id);
      }
    }
  }

  std::vector<OwnValue> run(std::vector<std::vector<Output>>& outputs) && {
    for (SymbolId id = 0, end = model_.symbols.size(); id < end; ++id) move(id);
    // What a state or a measure is defined by may come after it.
    for (Symbol& symbol : model_.symbols) {
      if (symbol.kind == SymbolKind::Integral) restate(symbol.value);
    }
    for (Reaction& reaction : model_.reactions) {
      restate(reaction.flux);
      if (reaction.wait) restate(reaction.wait->share);
    }
    for (Event& event : model_.events) restate(event);
    for (auto& group : outputs) {
      for (Output& output : group) restate(output.value);
    }
    return std::move(moved_);
  }

 private:
  bool reads_own(const Expr& expr) const {
    bool found = false;
    visit(expr, [&](const Expr& node) {
      found = found || (node->op == Op::Symbol && readers_.contains(node->id));
    });
    return found;
  }

  void restate(Expr& expr) const {
    expr = rewrite(expr, [&](const Expr& node) {
      const auto reader = node->op == Op::Symbol ? readers_.find(node->id) : readers_.end();
      return reader != readers_.end() ? model_.reference(reader->second, node->operands) : node;
    });
  }

  void restate(Event& event) const {
    for (Expr* part : {&event.time, &event.period, &event.until, &event.condition, &event.lag}) {
      restate(*part);
    }
    std::vector<Assignment> marks;
    for (auto* list : {&event.assignments, &event.captures}) {
      for (Assignment& it : *list) {
        restate(it.value);
        for (Summand& summand : it.summands) restate(summand.size);
        std::vector<Expr> subscripts = it.target->operands;
        for (Expr& subscript : subscripts) restate(subscript);
        if (const auto pin = pins_.find(it.target->id); pin != pins_.end()) {
          marks.push_back({it.span, it.loop, model_.reference(pin->second, subscripts), number(1)});
        }
        it.target = model_.reference(it.target->id, std::move(subscripts));
      }
    }
    event.assignments.insert(event.assignments.end(), marks.begin(), marks.end());
  }

  void move(SymbolId id) {
    const Symbol& symbol = model_.symbols[id];
    const bool is_derived =
        reads_own(symbol.value) ||
        std::ranges::any_of(symbol.overrides, [&](const auto& it) { return reads_own(it.second); });
    if (symbol.storage == Storage::Computed && is_derived) return derive(id);
    if (symbol.storage != Storage::Constant) return;
    if (!roots_.contains(id) && !(is_derived && symbol.is_defined_constant())) return;
    OwnValue own{id, symbol.offset, std::nullopt};
    if (!roots_.contains(id) && symbol.overrides.empty() && !symbol.keeps_initial_value) {
      derive(id);
    } else {
      own.state = model_.initial_state.size();
      own.symbol = store(id);
    }
    moved_.push_back(own);
  }

  void derive(SymbolId id) {
    Symbol& symbol = model_.symbols[id];
    restate(symbol.value);
    symbol.kind = SymbolKind::Let;
    symbol.storage = Storage::Computed;
    symbol.traits |= trait::state | trait::stepwise;
    readers_[id] = id;
  }

  void make_state(SymbolId id) {
    Symbol& symbol = model_.symbols[id];
    const std::size_t constant = symbol.offset;
    symbol.storage = Storage::State;
    symbol.traits |= trait::state | trait::stepwise;
    model_.place_state(id);
    std::copy_n(&model_.constants[constant], symbol.size, &model_.initial_state[symbol.offset]);
  }

  // An element follows its definition, as events change that, until one assigns the element itself.
  SymbolId store(SymbolId id) {
    const Symbol written = model_.symbols[id];
    const auto follows = [&](std::size_t element) {
      return written.value && !written.keeps_initial_value && written.value_of(element).has(trait::stepwise);
    };
    make_state(id);
    bool any_follows = false;
    for (std::size_t i = 0; i < written.size; ++i) any_follows = any_follows || follows(i);
    if (!any_follows) return readers_[id] = id;

    const SymbolId pin =
        model_.add_symbol({.name = "(assigned)", .kind = SymbolKind::Setting, .binders = written.binders});
    for (std::size_t i = 0; i < written.size; ++i) {
      model_.constants[model_.symbols[pin].offset + i] = follows(i) ? 0 : 1;
    }
    make_state(pins_[id] = pin);
    Expr value = written.value;
    for (const auto& [element, own] : written.overrides) {
      if (!follows(element)) continue;
      const Expr is_it =
          apply(Op::Equal, {model_.position_in(written.binders), number(static_cast<double>(element))});
      value = apply(Op::If, {is_it, own, value});
    }
    restate(value);
    return readers_[id] = model_.add_symbol(
               {.name = written.name,
                .span = written.span,
                .binders = written.binders,
                .value = apply(Op::If, {model_.reference(pin), model_.reference(id), value})});
  }

  Model& model_;
  std::set<SymbolId> roots_;
  /// For each symbol that has come to rest on the state, the one to read in its place.
  std::map<SymbolId, SymbolId> readers_;
  /// For each that follows a definition, the marks of the elements that have ceased to.
  std::map<SymbolId, SymbolId> pins_;
  std::vector<OwnValue> moved_;
};

}  // namespace

std::vector<OwnValue> keep_own_values_in_state(Model& model, const std::vector<Varied>& varied,
                                               std::vector<std::vector<Output>>& outputs) {
  return OwnValueRewriter(model, varied).run(outputs);
}

}  // namespace epic
