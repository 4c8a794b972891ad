#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "compiler/model/weekday.hpp"
#include "compiler/resolve/resolver.hpp"
#include "data/tables/numbers.hpp"
#include "grammar/advice.hpp"
#include "support/spelling.hpp"

namespace epic {
namespace {

using Kind = syntax::Expr::Kind;

// The indices whose members a subscript is worked out from, leaving aside conditions and look-ups.
void collect_indices(const Expr& subscript, const Model& model, std::set<IndexId>& indices) {
  if (subscript->op == Op::Binder) indices.insert(model.binders[subscript->id].index);
  if (subscript->op == Op::Label) indices.insert(subscript->id);
  if (subscript->op == Op::Symbol || subscript->op == Op::Sum) return;
  for (std::size_t i = subscript->op == Op::If ? 1 : 0; i < subscript->operands.size(); ++i) {
    collect_indices(subscript[i], model, indices);
  }
}

std::string shape_of(const Symbol& symbol, const Model& model) {
  std::string shape;
  for (const BinderId binder : symbol.binders) {
    shape += (shape.empty() ? "" : ", ") + model.index_of(binder).name;
  }
  return fmt::format("{}[{}]", symbol.name, shape);
}

// Lists may nest, a level for each index, or be flat with the last index running fastest.
bool flatten(const syntax::Expr& list, std::span<const std::size_t> sizes,
             std::vector<const syntax::Expr*>& items) {
  if (sizes.empty()) {
    items.push_back(&list);
    return list.kind != Kind::List;
  }
  return list.kind == Kind::List && list.operands.size() == sizes[0] &&
         std::ranges::all_of(list.operands,
                             [&](const syntax::Expr& row) { return flatten(row, sizes.subspan(1), items); });
}

}  // namespace

std::optional<IndexId> Resolver::index_named(const syntax::Expr& syntax) {
  Definition* definition = syntax.kind == Kind::Name ? definition_named(syntax.text) : nullptr;
  if (definition != nullptr && definition->index != nullptr) {
    return define(*definition, syntax.span) ? std::optional(definition->id) : std::nullopt;
  }
  if ((program_.damage.module || program_.damage.maybe_declared.contains(syntax.text)) &&
      diagnostics_.has_errors()) {
    return std::nullopt;
  }
  std::vector<std::string> known;
  for (const Definition& other : definitions_) {
    if (other.index != nullptr) known.push_back(other.name->text);
  }
  const auto has_label = [&](const Index& index) {
    return std::ranges::count(index.labels, syntax.text) > 0;
  };
  if (syntax.kind == Kind::Number || std::ranges::any_of(model_.indices, has_label)) {
    fail(syntax.span, fmt::format("'{}' is one member, where a whole index is due", syntax.span.excerpt()),
         fmt::format("a declaration covers its whole index; to change one element, write 'at 0: name[{}] = "
                     "...' or use ⟨set⟩",
                     syntax.span.excerpt()));
    return std::nullopt;
  }
  fail(syntax.span, fmt::format("'{}' is not an index", syntax.span.excerpt()),
       suggest(syntax.text, known,
               "declare an index, as in 'index age = child, adult' or 'index age = 1..16', and "
               "write [age] or [a in age]"));
  return std::nullopt;
}

// `[a in age]` names its loop variable; in `[age]` the index's own name serves.
std::optional<BinderId> Resolver::bind(const syntax::Expr& item, Scope& scope) {
  const bool named = item.kind == Kind::Binding;
  const auto index = index_named(named ? item.operands[0] : item);
  if (!index) return std::nullopt;
  const Expr* outer = scope.find(item.text);
  const bool repeated = outer != nullptr && (!*outer || (*outer)->op == Op::Binder);
  if (named && (repeated || item.text == "t")) {
    fail(item.span, fmt::format("'{}' is already in use here", item.text),
         "give this loop variable another name");
    return std::nullopt;
  }
  const BinderId binder = model_.add_binder(item.text, *index);
  scope.locals.emplace_back(item.text, repeated ? Expr() : binder_value(binder));
  return binder;
}

std::optional<Loop> Resolver::loop(const syntax::Subscripts& items, Scope& scope) {
  constexpr std::size_t max_indices = 32;
  Loop result;
  for (const syntax::Expr& item : items) {
    if (item.kind == Kind::Filter) {
      result.filter = value(item.operands[0], scope, trait::varying, "the condition of a loop");
      if (result.filter.has(trait::faulty)) return std::nullopt;
      if (!affordable(result.filter, model_.combinations(result.binders), item.span)) return std::nullopt;
      continue;
    }
    if (result.binders.size() >= max_indices) {
      fail(item.span, fmt::format("a loop has more indices than the limit of {}", max_indices),
           "merge some of them");
      return std::nullopt;
    }
    const auto binder = bind(item, scope);
    if (!binder) return std::nullopt;
    result.binders.push_back(*binder);
  }
  return result;
}

// Each subscript of a target either loops or names one member; an event may also assign a whole array.
std::optional<Resolver::Target> Resolver::target(SymbolId id, const syntax::Assignment& assignment,
                                                 Scope& scope) {
  const std::vector<BinderId> shape = model_.symbols[id].binders;
  syntax::Subscripts items = assignment.subscripts;
  if (items.empty() && scope.elementwise) {
    Loop whole;
    std::vector<Expr> subscripts;
    for (const BinderId binder : shape) {
      const IndexId index = model_.binders[binder].index;
      whole.binders.push_back(model_.add_binder(model_.indices[index].name, index));
      subscripts.push_back(binder_value(whole.binders.back()));
    }
    return Target{whole, model_.reference(id, std::move(subscripts))};
  }
  syntax::Subscripts loops;
  for (syntax::Expr& item : items) {
    const Definition* named =
        item.kind == Kind::Name && scope.find(item.text) == nullptr ? definition_named(item.text) : nullptr;
    if (item.kind == Kind::Binding || item.kind == Kind::Filter ||
        (named != nullptr && named->index != nullptr)) {
      loops.push_back(item);
      if (item.kind == Kind::Binding) {
        item = {.kind = Kind::Name, .span = item.span, .text = item.text, .operands = {}, .operators = {}};
      }
    }
  }
  if (!items.empty() && items.back().kind == Kind::Filter) items.pop_back();
  const auto head = loop(loops, scope);
  if (!head) return std::nullopt;
  const Expr reference = element(id, items, assignment.target.span, scope);
  return reference.has(trait::faulty) ? std::nullopt : std::optional(Target{*head, reference});
}

Expr Resolver::element(SymbolId id, const syntax::Subscripts& items, const Span& span, const Scope& scope,
                       bool is_value) {
  const std::vector<BinderId> shape = model_.symbols[id].binders;
  if (items.empty() && scope.elementwise && scope.shape != nullptr) {
    const auto index_of = [&](BinderId binder) { return model_.binders[binder].index; };
    const bool alike = std::ranges::equal(shape, *scope.shape, {}, index_of, index_of);
    std::vector<Expr> subscripts;
    for (std::size_t i = 0; i < shape.size(); ++i) {
      const auto match = std::ranges::find(*scope.shape, index_of(shape[i]), index_of);
      if (alike || std::ranges::count(*scope.shape, index_of(shape[i]), index_of) == 1) {
        subscripts.push_back(binder_value(alike ? (*scope.shape)[i] : *match));
      }
    }
    if (subscripts.size() == shape.size()) return model_.reference(id, std::move(subscripts));
  }
  const auto subscripts = subscripts_of(model_.symbols[id], items, span, scope, is_value);
  return subscripts ? element_by_day(model_, id, *subscripts) : faulty_value();
}

std::optional<std::vector<Expr>> Resolver::subscripts_of(const Symbol& symbol,
                                                         const syntax::Subscripts& items, const Span& span,
                                                         const Scope& scope, bool is_value) {
  // Resolving a subscript may add symbols, and so move this one.
  const std::vector<BinderId> shape = symbol.binders;
  if (items.size() != shape.size()) {
    std::string advice = fmt::format("it is declared as {}", shape_of(symbol, model_));
    if (items.empty()) {
      advice += fmt::format("; name one element, or write sum({}) for the total", symbol.name);
    }
    if (shape.empty()) advice = "leave out the square brackets; for a product write '*' and round brackets";
    if (std::ranges::any_of(items, is_shifted_time)) advice = advice::delay;
    fail(span,
         fmt::format("'{}' takes {}, not {}", symbol.name, count_of(shape.size(), "index", "indices"),
                     items.size()),
         advice);
    return std::nullopt;
  }
  std::vector<Expr> subscripts;
  subscripts.reserve(shape.size());
  for (std::size_t i = 0; i < shape.size(); ++i) {
    subscripts.push_back(subscript(items[i], model_.binders[shape[i]].index, scope, is_value));
  }
  if (std::ranges::any_of(subscripts, [](const Expr& it) { return it.has(trait::faulty); })) {
    return std::nullopt;
  }
  return subscripts;
}

Expr Resolver::subscript(const syntax::Expr& syntax, IndexId index, const Scope& scope, bool is_value) {
  Scope inner = scope;
  inner.labels = index;
  inner.shape = nullptr;
  Expr member = member_or_expression(syntax, inner);
  if (is_value && is_weekday(model_, member)) return weekday_subscript(member, index, syntax.span);
  member = without(trait::varying, member, syntax.span, "a subscript");
  if (member.has(trait::faulty)) return member;
  const Index& due = model_.indices[index];
  std::set<IndexId> used;
  collect_indices(member, model_, used);
  if (!used.empty() && !used.contains(index)) {
    return fail(syntax.span,
                fmt::format("'{}' belongs to index {}, but index {} is due here", syntax.span.excerpt(),
                            model_.indices[*used.begin()].name, due.name),
                "check the order of the indices");
  }
  if (member->op != Op::Number) return member;
  const double position = member->number;
  if (position != std::floor(position) || position < static_cast<double>(due.first) ||
      position > static_cast<double>(due.last())) {
    return fail(syntax.span, fmt::format("{} is out of range for index {}", position, due.name),
                fmt::format("its members are {} to {}", due.first, due.last()));
  }
  return label_value(index, position);
}

std::optional<Expr> Resolver::member_named(const std::string& label, const Scope& scope) const {
  if (!scope.labels) return std::nullopt;
  const auto& labels = model_.indices[*scope.labels].labels;
  const auto found = std::ranges::find(labels, label);
  if (found == labels.end()) return std::nullopt;
  return label_value(*scope.labels, static_cast<double>(found - labels.begin() + 1));
}

// A label such as 5 or 0-4 is read as that label, so that the heading of a column names its element.
Expr Resolver::member_or_expression(const syntax::Expr& syntax, const Scope& scope) {
  if (!scope.labels || syntax.kind == Kind::Name) return expression(syntax, scope);
  if (const auto member = member_named(std::string(syntax.span.text()), scope)) return *member;
  const Index& index = model_.indices[*scope.labels];
  if (syntax.kind != Kind::Number || std::ranges::none_of(index.labels, looks_like_number)) {
    return expression(syntax, scope);
  }
  return fail(syntax.span, fmt::format("index {} has no label {}", index.name, syntax.span.text()),
              "its labels are " + join_words(index.labels));
}

Expr Resolver::sum(const syntax::Expr& syntax, const Scope& scope) {
  Scope inner = scope;
  inner.shape = nullptr;
  const auto head = loop({syntax.operands.begin(), syntax.operands.end() - 1}, inner);
  if (!head) return faulty_value();
  Expr result = expression(syntax.operands.back(), inner);
  for (std::size_t i = head->binders.size(); i-- > 0;) {
    result = sum_over(head->binders[i], result, i + 1 == head->binders.size() ? head->filter : Expr());
  }
  return result;
}

Expr Resolver::total(const syntax::Expr& call, const Scope& scope) {
  if (call.operands.size() == 1) {
    const syntax::Expr& array = call.operands[0];
    if (array.kind == Kind::Call && (array.text == "cumulative" || array.text == "incidence")) {
      return expression(array, scope);
    }
    if (array.kind == Kind::Name && scope.find(array.text) == nullptr) {
      const auto id = symbol_named(array.text, array.span, scope);
      return id ? model_.total(*id) : faulty_value();
    }
  }
  return fail(call.span, "sum takes the name of an array, or a loop",
              "write sum(S), or sum(a in age: S[a] + I[a]); add single values with '+'");
}

Expr Resolver::index_property(const syntax::Expr& call) {
  const auto id = takes(call, 1) ? index_named(call.operands[0]) : std::nullopt;
  if (!id) return faulty_value();
  const Index& index = model_.indices[*id];
  if (call.text == "size") return number(static_cast<double>(index.size));
  return label_value(*id, static_cast<double>(call.text == "first" ? index.first : index.last()));
}

Expr Resolver::list(const syntax::Expr& syntax, const Scope& scope) {
  if (scope.shape == nullptr || scope.shape->empty()) {
    return fail(syntax.span, "a list can only give the values of an array",
                "declare it with an index, as in 'param pop[age] = [2e5, 6e5]'; group with round brackets");
  }
  std::vector<std::size_t> sizes;
  std::string shape;
  for (const BinderId binder : *scope.shape) {
    sizes.push_back(model_.index_of(binder).size);
    shape +=
        fmt::format("{}{} ({})", shape.empty() ? "" : " by ", sizes.back(), model_.index_of(binder).name);
  }
  std::vector<const syntax::Expr*> items;
  const std::vector flat{static_cast<std::size_t>(model_.combinations(*scope.shape))};
  if (!flatten(syntax, sizes, items)) items.clear();
  if (items.empty() && !flatten(syntax, flat, items)) {
    return fail(
        syntax.span,
        fmt::format("this list of {} has the wrong shape: {} values are due", syntax.operands.size(), shape),
        sizes.size() == 1 ? "give one value for each member"
                          : "give one inner list for each row: [[1, 2], [3, 4]]");
  }
  Scope inner = scope;
  inner.shape = nullptr;
  std::vector<Expr> operands{model_.position_in(*scope.shape)};
  for (const syntax::Expr* item : items) operands.push_back(expression(*item, inner));
  return apply(Op::Choose, std::move(operands));
}

}  // namespace epic
