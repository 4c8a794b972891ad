#include "analysis/campaigns.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "analysis/infection/terms.hpp"
#include "analysis/timeline.hpp"
#include "compiler/check/probe.hpp"
#include "compiler/model/inputs.hpp"
#include "runtime/assigner.hpp"
#include "runtime/failure.hpp"

namespace epic {
namespace {

constexpr double far_future = 1e9;

std::vector<SymbolId> pulsed_parameters(const Model& model) {
  std::vector<SymbolId> parameters;
  for (const Event& event : model.events) {
    for (const Assignment& it : event.assignments) {
      if (repeats_for_ever(event) && is_of_parameter(model, it)) parameters.push_back(it.target->id);
    }
  }
  return parameters;
}

}  // namespace

Campaigns::Campaigns(const Model& started, const Symbols& infected, Forcing& forcing)
    : model_(started),
      forcing_(forcing),
      needs_cases_(started, infected, false),
      pulsed_(started, pulsed_parameters(started)),
      probe_(probe_state(started, std::ranges::max(started.initial_state) / 16, 0)),
      last_constants_(started.constants) {
  move_to_the_end();
}

void Campaigns::move_to_the_end() {
  load_inputs(model_, far_future, last_constants_);
  std::vector<Event> events = model_.events;
  std::multimap<double, EventQueue::Firing> firings;
  Evaluator evaluate(model_);
  for (Event& event : events) {
    if (event.condition || event.period) continue;
    std::erase_if(event.assignments, [&](const Assignment& it) { return !is_of_parameter(model_, it); });
    evaluate.for_each(event.loop, [&] {
      const double time = evaluate(event.time);
      if (time > 0 && time < far_future) {
        firings.insert({time, {&event, {evaluate.combination(event.loop.binders)}}});
      }
    });
  }
  Assigner assigner(model_, last_constants_);
  try {
    for (const auto& [time, firing] : firings) assigner.fire(firing, time, probe_);
  } catch (const NumericalFailure&) {
    // A run reports it. Here it only means that no end is known.
    last_constants_ = model_.constants;
  }
}

Expr Campaigns::lasting_parts(const Expr& expr) {
  if (expr->op == Op::Symbol) {
    const Symbol& symbol = model_.symbols[expr->id];
    if (symbol.kind != SymbolKind::Let || symbol.is_opaque) return expr;
    const Expr definition = definition_at(model_, expr);
    const Expr lasting = (*this)(definition);
    return lasting.get() == definition.get() ? expr : lasting;
  }
  const bool is_linear = expr->op >= Op::Negate && expr->op <= Op::Multiply;
  if (!is_linear && expr->op != Op::Divide && expr->op != Op::Sum) return expr;
  std::vector<Expr> operands = expr->operands;
  for (std::size_t i = 0; i < (is_linear ? operands.size() : 1); ++i) operands[i] = (*this)(operands[i]);
  return with_operands(expr, std::move(operands));
}

Expr Campaigns::operator()(const Expr& expr) {
  if (!expr.has(trait::time | trait::stepwise) || (expr.has(trait::state) && needs_cases_(expr))) return expr;
  if (is_cyclic(expr)) return lasting_parts(expr);
  const std::vector<BinderId> binders = free_binders(expr);
  Evaluator now(model_, model_.constants, probe_, 0);
  Evaluator then(model_, last_constants_, probe_, far_future);
  std::vector<double> lasts(static_cast<std::size_t>(model_.combinations(binders)), 1);
  for (std::size_t i = 0; i < lasts.size(); ++i) {
    now.bind(binders, i);
    then.bind(binders, i);
    if (std::abs(then(expr)) < 1e-12 * std::abs(now(expr))) lasts[i] = 0;
  }
  return by_instance(model_, binders, std::move(lasts)) * lasting_parts(expr);
}

Model without_campaigns(const Model& started, const Symbols& infected) {
  Model model = started;
  Forcing forcing(model);
  Campaigns campaigns(started, infected, forcing);
  const auto rid = [&](Expr& rate) {
    if (!Vanishing(started, infected, false)(rate)) rate = campaigns(rate);
  };
  for (Reaction& reaction : model.reactions) rid(reaction.flux);
  for (Equation& equation : model.equations) rid(equation.rate);
  return model;
}

}  // namespace epic
