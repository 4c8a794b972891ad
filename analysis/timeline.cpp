#include "analysis/timeline.hpp"

#include <algorithm>
#include <set>

#include "compiler/model/evaluator.hpp"
#include "compiler/model/fixed_waits.hpp"
#include "runtime/assigner.hpp"
#include "runtime/failure.hpp"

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
  fixed_waits_as_rates(staged);
  Assigner assigner(staged, staged.constants);
  for (const Event& event : staged.events) {
    if (event.condition) continue;
    EventQueue::Firing firing{&event, {}};
    Evaluator evaluate(staged);
    evaluate.for_each(event.loop, [&] {
      if (evaluate(event.time) == 0) firing.instances.push_back(evaluate.combination(event.loop.binders));
    });
    for (const std::size_t row :
         event.has_rows ? std::exchange(firing.instances, {}) : std::vector<std::size_t>()) {
      assigner.fire({&event, {row}}, 0, staged.initial_state);
    }
    if (!firing.instances.empty()) assigner.fire(firing, 0, staged.initial_state);
  }
  return staged;
}

bool is_only_at_start(const Model& model, const Event& event) {
  bool is_at_start = event.time && !event.period;
  Evaluator evaluate(model);
  evaluate.for_each(event.loop, [&] { is_at_start = is_at_start && evaluate(event.time) == 0; });
  return is_at_start;
}

std::optional<Start> effect_of(const Model& staged, const Event& event, std::vector<double> state) {
  Start after{staged.constants, std::move(state)};
  EventQueue::Firing firing{&event, {}};
  Evaluator evaluate(staged);
  evaluate.for_each(event.loop,
                    [&] { firing.instances.push_back(evaluate.combination(event.loop.binders)); });
  try {
    Assigner(staged, after.constants).fire(firing, 0, after.state);
  } catch (const NumericalFailure&) {
    return std::nullopt;
  }
  return after;
}

bool follows_clock(const std::vector<Flow>& flows) {
  return std::ranges::any_of(flows, [](const Flow& flow) { return flow.rate.has(trait::time); });
}

bool is_periodic(const Model& model, const std::vector<Flow>& flows) {
  std::set<SymbolId> seen;
  return std::ranges::any_of(flows, [&](const Flow& flow) { return goes_round(model, flow.rate, seen); });
}

}  // namespace epic
