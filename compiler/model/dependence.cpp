#include "compiler/model/dependence.hpp"

#include <algorithm>

#include "compiler/model/flow.hpp"

namespace epic {

Dependents::Dependents(const Model& model, const std::vector<SymbolId>& roots)
    : marked_(model.symbols.size()) {
  for (const SymbolId id : roots) marked_[id] = true;
  for (SymbolId id = 0; id < model.symbols.size(); ++id) {
    const Symbol& symbol = model.symbols[id];
    if (symbol.delay &&
        std::ranges::any_of(symbol.delay->arguments, [&](const Expr& it) { return are_in(it); })) {
      marked_[id] = true;
    }
    if (symbol.lag && (are_in(symbol.lag->time) || are_in(symbol.lag->history))) marked_[id] = true;
    if (symbol.is_in_path) continue;
    if (!are_in(symbol.value) &&
        std::ranges::none_of(symbol.overrides, [&](const auto& it) { return are_in(it.second); })) {
      continue;
    }
    marked_[id] = true;
    if (symbol.is_defined_constant()) derived_constants_.push_back(id);
  }
}

bool Dependents::are_in(const Expr& expr) const {
  bool found = false;
  visit(expr, [&](const Expr& node) { found = found || (node->op == Op::Symbol && marked_[node->id]); });
  return found;
}

void Dependents::refresh(const Model& model, std::span<double> constants, SymbolId first) const {
  Evaluator evaluate(model, constants, {}, 0);
  for (const SymbolId id : derived_constants_) {
    if (id >= first) evaluate_symbol(model, id, evaluate, constants);
  }
}

std::set<SymbolId> symbols_read_by(const Model& model, std::vector<Expr> expressions) {
  std::set<SymbolId> found;
  while (!expressions.empty()) {
    const Expr next = std::move(expressions.back());
    expressions.pop_back();
    visit(next, [&](const Expr& node) {
      if (node->op != Op::Symbol || !found.insert(node->id).second) return;
      if (model.symbols[node->id].storage == Storage::Computed) {
        expressions.push_back(model.symbols[node->id].value);
      }
    });
  }
  return found;
}

bool is_assigned(const Model& model, SymbolId id) {
  return std::ranges::any_of(model.events, [&](const Event& event) {
    return std::ranges::any_of(event.assignments, [&](const Assignment& it) { return it.target->id == id; });
  });
}

std::vector<Expr> shaping_expressions(const Model& model) {
  std::vector<Expr> found = model.sizes;
  found.insert(found.end(), model.quantities.begin(), model.quantities.end());
  const auto add_subscripts = [&](const Expr& expr) {
    visit(expr, [&](const Expr& node) {
      if (node->op == Op::Symbol) found.insert(found.end(), node->operands.begin(), node->operands.end());
    });
  };
  for (const Symbol& symbol : model.symbols) {
    add_subscripts(symbol.value);
    if (symbol.delay) std::ranges::for_each(symbol.delay->arguments, add_subscripts);
  }
  for (const Flow& flow : declared_flows(model)) {
    if (flow.loop.filter) found.push_back(flow.loop.filter);
    add_subscripts(flow.rate);
    for (const Amount& change : flow.changes) add_subscripts(change.state);
  }
  for (const Event& event : model.events) {
    for (const Expr& part : {event.time, event.condition}) add_subscripts(part);
    for (const Assignment& it : event.assignments) {
      add_subscripts(it.target);
      add_subscripts(it.value);
    }
  }
  for (const Output& measure : model.measures) add_subscripts(measure.value);
  for (const Observation& it : model.observations) std::ranges::for_each(it.arguments, add_subscripts);
  return found;
}

}  // namespace epic
