#include "runtime/diagnosis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "compiler/model/evaluator.hpp"
#include "compiler/show/formula.hpp"

namespace epic {
namespace {

std::string name_of_rate(const Flow& flow, Evaluator& evaluate) {
  const std::string stratum = flow.loop.binders.empty() ? "" : " for " + evaluate.describe(flow.loop.binders);
  return (flow.reaction != nullptr ? "the flux of " : "") + flow.title + stratum;
}

}  // namespace

std::string first_non_finite(const Model& model, Evaluator& evaluate, const Expr& value) {
  if (value->op == Op::Symbol && model.symbols[value->id].storage == Storage::Computed) {
    const Symbol& let = model.symbols[value->id];
    return evaluate.at(let.binders, evaluate.element(value),
                       [&] { return first_non_finite(model, evaluate, let.value); });
  }
  if (value->op == Op::Sum) {
    std::string found;
    evaluate.for_each_term(value, [&] {
      if (found.empty() && !std::isfinite(evaluate(value[0]))) {
        found = first_non_finite(model, evaluate, value[0]);
      }
    });
    if (!found.empty()) return found;
  }
  if (value->op == Op::If) {
    const double condition = evaluate(value[0]);
    return first_non_finite(model, evaluate, value[std::isnan(condition) ? 0 : (condition != 0 ? 1 : 2)]);
  }
  if (!is_pure(value->op)) return fmt::format("{} is {}", short_formula(model, value), evaluate(value));
  std::vector<Expr> operands;
  for (const Expr& operand : value->operands) {
    if (!std::isfinite(evaluate(operand))) return first_non_finite(model, evaluate, operand);
    operands.push_back(number(std::strtod(fmt::format("{:.4g}", evaluate(operand)).c_str(), nullptr)));
  }
  return fmt::format("{} is {}", short_formula(model, value),
                     short_formula(model, with_operands(value, operands)));
}

std::string Diagnosis::fixed_step_advice() const {
  return has_fixed_step(options_.method)
             ? "the fixed step may be too long: try a smaller ⟨dt⟩, or leave out ⟨method⟩; otherwise "
             : "";
}

std::optional<NumericalFailure> Diagnosis::broken_rate() const {
  Evaluator evaluate(system_.model, constants_, state_, t_);
  std::optional<NumericalFailure> failure;
  for (const Flow& flow : system_.written_flows) {
    evaluate.for_each(flow.loop, [&] {
      const double rate = failure ? 0 : evaluate(flow.rate);
      if (std::isfinite(rate)) return;
      failure.emplace(
          t_, flow.span,
          fmt::format("{} is {} at t = {:.7g}: {}", name_of_rate(flow, evaluate),
                      std::isnan(rate) ? "NaN" : "infinite", t_,
                      first_non_finite(system_.model, evaluate, flow.rate)),
          fixed_step_advice() + "correct the rate, or guard it, as in 'if N > 0 then I/N else 0'");
    });
  }
  return failure;
}

Diagnosis::BrokenRate Diagnosis::strongest_flow(std::size_t state, double direction) const {
  const Model& model = system_.model;
  const SymbolId id = model.state_symbol(state);
  Evaluator evaluate(model, constants_, state_, t_);
  BrokenRate culprit{model.symbols[id].span, "its rate"};
  double strongest = -HUGE_VAL;
  for (const Flow& flow : system_.written_flows) {
    for (const Amount& change : flow.changes) {
      if (change.state->id != id) continue;
      evaluate.for_each(flow.loop, [&] {
        if (evaluate.offset(change.state) != state) return;
        const double rate = evaluate(flow.rate);
        const double push = direction == 0 ? std::abs(change.count * rate) : direction * change.count * rate;
        if (push <= strongest) return;
        strongest = std::isnan(push) ? HUGE_VAL : push;
        const std::string value = flow.rate->op == Op::Number ? "" : fmt::format(" = {:.4g}", rate);
        culprit = {flow.span, fmt::format("{}, which is {}{}", name_of_rate(flow, evaluate),
                                          short_formula(model, flow.rate), value)};
      });
    }
  }
  return culprit;
}

NumericalFailure Diagnosis::negative(std::size_t state) const {
  const std::string name = system_.model.state_name(state);
  const BrokenRate culprit = strongest_flow(state, -1);
  const std::string loose =
      options_.absolute_tolerance ? "⟨atol⟩ may be too loose for this model; otherwise " : "";
  return {
      t_, culprit.span,
      fmt::format("compartment {} goes negative at t = {:.7g}, drained by {}", name, t_, culprit.words),
      fmt::format(
          "{}{}make the outflow vanish when {} is empty, or declare it with 'variable' if it may be negative",
          fixed_step_advice(), loose, name)};
}

NumericalFailure Diagnosis::blow_up(std::size_t state) const {
  const BrokenRate culprit = strongest_flow(state, std::copysign(1.0, state_[state]));
  return {t_, culprit.span,
          fmt::format("{} blows up at t = {:.7g}: it has reached {:.3g}, driven by {}",
                      system_.model.state_name(state), t_, state_[state], culprit.words),
          fixed_step_advice() + "look for a wrong sign, or a missing division by the population"};
}

NumericalFailure Diagnosis::stalled(std::size_t state) const {
  const BrokenRate culprit = strongest_flow(state, 0);
  return {t_, culprit.span,
          fmt::format("no step is short enough to follow {} at t = {:.7g}, where it is moved by {}",
                      system_.model.state_name(state), t_, culprit.words),
          "look for a denominator that reaches zero"};
}

NumericalFailure Diagnosis::too_many_steps(std::span<const double> rates) const {
  std::size_t fastest = 0;
  const double noticeable =
      1e-9 * std::abs(std::ranges::max(state_, {}, [](double value) { return std::abs(value); }));
  const auto pace = [&](std::size_t i) { return std::abs(rates[i]) / (std::abs(state_[i]) + noticeable); };
  for (std::size_t i = 0; i < system_.model.declared_state_size(); ++i) {
    fastest = pace(i) > pace(fastest) ? i : fastest;
  }
  const BrokenRate culprit = strongest_flow(fastest, 0);
  return {t_, culprit.span,
          fmt::format("the solver has reached its limit of {} steps at t = {:.7g}; {} moves fastest, by {}",
                      options_.step_limit, t_, system_.model.state_name(fastest), culprit.words),
          options_.method == Method::Dopri5
              ? "the model may be stiff: leave out ⟨method⟩, or raise ⟨max_steps⟩"
              : "look for a rate that is far too fast; otherwise raise ⟨max_steps⟩, or shorten ⟨t⟩"};
}

}  // namespace epic
