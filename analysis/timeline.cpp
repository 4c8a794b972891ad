#include "analysis/timeline.hpp"

#include <algorithm>
#include <set>

#include "compiler/model/evaluator.hpp"
#include "runtime/assigner.hpp"

namespace epic {
namespace {

bool goes_round(const Model& model, const Expr& expr, std::set<SymbolId>& seen) {
  if (!expr.has(trait::time)) return false;
  if (expr->op == Op::Symbol) {
    const Symbol& symbol = model.symbols[expr->id];
    return symbol.storage == Storage::Computed && seen.insert(expr->id).second &&
           goes_round(model, symbol.value, seen);
  }
  return expr->op == Op::Sin || expr->op == Op::Cos || expr->op == Op::Mod || expr->op == Op::Floor ||
         std::ranges::any_of(expr->operands,
                             [&](const Expr& operand) { return goes_round(model, operand, seen); });
}

}  // namespace

Model after_start(Model staged) {
  Assigner assigner(staged, staged.constants);
  for (const Event& event : staged.events) {
    if (event.condition) continue;
    Agenda::Firing firing{&event, {}};
    Evaluator evaluate(staged);
    evaluate.for_each(event.loop, [&] {
      if (evaluate(event.time) == 0) firing.instances.push_back(evaluate.combination(event.loop.binders));
    });
    if (!firing.instances.empty()) assigner.fire(firing, 0, staged.initial_state);
  }
  return staged;
}

Model frozen_in_time(Model model) {
  const auto freeze = [](Expr& expr) {
    expr = rewrite(expr, [](const Expr& node) { return node->op == Op::Time ? number(0) : node; });
  };
  for (Symbol& symbol : model.symbols) freeze(symbol.value);
  for (Reaction& reaction : model.reactions) freeze(reaction.flux);
  for (Equation& equation : model.equations) freeze(equation.rate);
  model.events.clear();
  model.inputs.clear();
  return model;
}

bool follows_clock(const std::vector<Flow>& flows) {
  return std::ranges::any_of(flows, [](const Flow& flow) { return flow.rate.has(trait::time); });
}

bool is_periodic(const Model& model, const std::vector<Flow>& flows) {
  std::set<SymbolId> seen;
  return std::ranges::any_of(flows, [&](const Flow& flow) { return goes_round(model, flow.rate, seen); });
}

}  // namespace epic
