#include "compiler/lower/step_system.hpp"

#include <algorithm>

#include "compiler/lower/hoisting.hpp"
#include "compiler/model/evaluator.hpp"
#include "compiler/model/path.hpp"
#include "compiler/model/stages.hpp"

namespace epic {
namespace {

// Puts a Setting in place of each largest part that follows time alone.
class ClockCutter {
 public:
  ClockCutter(Model& model, std::vector<Expr>& clock) : model_(model), clock_(clock) {}

  Expr operator()(const Expr& expr) {
    if (!expr.has(trait::time) || expr->op == Op::Time) return expr;
    if (const auto known = done_.find(expr.get()); known != done_.end()) return known->second.second;
    Expr replaced = cut(expr);
    done_[expr.get()] = {expr, replaced};
    return replaced;
  }

 private:
  Expr cut(const Expr& expr) {
    const bool is_symbol = expr->op == Op::Symbol;
    const bool is_let = is_symbol && model_.symbols[expr->id].storage == Storage::Computed;
    if (!expr.has(trait::state) && (is_let || !is_symbol) && free_binders(expr).empty()) {
      clock_.push_back(expr);
      return model_.reference(
          model_.add_symbol({.name = "(clock)", .kind = SymbolKind::Setting, .traits = trait::time}));
    }
    std::vector<Expr> operands;
    for (const Expr& operand : expr->operands) operands.push_back((*this)(operand));
    if (!is_let) return with_operands(expr, std::move(operands));
    if (!lets_.contains(expr->id)) {
      Symbol copy = model_.symbols[expr->id];
      copy.value = (*this)(copy.value);
      lets_[expr->id] = model_.add_symbol(std::move(copy));
    }
    return model_.reference(lets_.at(expr->id), std::move(operands));
  }

  Model& model_;
  std::vector<Expr>& clock_;
  std::map<SymbolId, SymbolId> lets_;
  /// Each node is kept, so that no other gets its address.
  std::map<const Node*, std::pair<Expr, Expr>> done_;
};

void hoist_assignments(Hoister& hoisted, Event& event) {
  for (Assignment& it : event.assignments) {
    std::vector<BinderId> loop = event.loop.binders;
    loop.insert(loop.end(), it.loop.binders.begin(), it.loop.binders.end());
    if (!is_random(it)) {
      it.value = hoisted(it.value, loop);
      continue;
    }
    std::vector<Expr> arguments;
    for (const Expr& argument : it.value->operands) arguments.push_back(hoisted(argument, loop));
    it.value = with_operands(it.value, std::move(arguments));
  }
}

}  // namespace

System lower_to_steps(Model model, std::vector<std::vector<Output>> outputs,
                      const std::vector<Varied>& varied, Steps& steps) {
  System system = begin_lowering(std::move(model), std::move(outputs), true);
  steps.own_start = system.model.initial_state.size();
  steps.own_values = keep_own_values_in_state(system.model, varied, system.outputs);
  const SymbolId first_added = system.model.symbols.size();
  steps.flows = system.written_flows = all_flows(system.model);

  Hoister hoisted(system.model);
  for (Flow& flow : steps.flows) {
    flow.rate = hoisted(flow.rate, flow.loop.binders);
    if (flow.loop.filter) flow.loop.filter = hoisted(flow.loop.filter, flow.loop.binders);
  }
  steps.events = system.model.events;
  for (Event& event : steps.events) {
    system.conditions.push_back(event.condition);
    hoist_assignments(hoisted, event);
    for (Expr* part : {&event.condition, &event.time}) {
      if (*part) *part = hoisted(*part, event.loop.binders);
    }
  }
  for (auto& group : system.outputs) {
    for (Output& output : group) output.value = hoisted(output.value, output.binders);
  }
  evaluate_constants(system.model, first_added);

  steps.first_clock = system.model.constants.size();
  ClockCutter with_clock(system.model, steps.clock);
  for (Flow& flow : steps.flows) flow.rate = with_clock(flow.rate);
  return system;
}

}  // namespace epic
