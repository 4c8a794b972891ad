#include "analysis/thresholds.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/timeline.hpp"
#include "compiler/model/sources.hpp"

namespace epic {
namespace {

// Whether halving the susceptibles, in a population of the same size, would do anything but halve the
// expression.
bool bends_with_susceptibles(const Model& model, const Infection& infection, const Expr& expr) {
  const auto holds_any = [&](const Expr& part, const Symbols& states) {
    return overlap(states_driving(model, part), states);
  };
  const auto bends = [&](const Expr& part) { return bends_with_susceptibles(model, infection, part); };
  // A sum that holds the infected or the recovered too is a population.
  const Symbols ever_infected = infection.ever_infected();
  const auto counts_susceptibles = [&](const Expr& part) {
    return holds_any(part, infection.susceptible) && !holds_any(part, ever_infected);
  };
  if (!expr.has(trait::state)) return false;
  switch (expr->op) {
    case Op::Symbol:
      return model.symbols[expr->id].storage == Storage::Computed && bends(model.symbols[expr->id].value);
    case Op::Divide: return bends(expr[0]) || counts_susceptibles(expr[1]);
    case Op::Multiply:
      return (counts_susceptibles(expr[0]) && counts_susceptibles(expr[1])) || bends(expr[0]) ||
             bends(expr[1]);
    case Op::If: return bends(expr[1]) || bends(expr[2]);
    case Op::Add:
    case Op::Subtract:
    case Op::Negate:
    case Op::Sum: return std::ranges::any_of(expr->operands, bends);
    default: return std::ranges::any_of(expr->operands, counts_susceptibles);
  }
}

void require_proportion(const Model& model, const Infection& infection, const Symbols& states) {
  for (const Flow& term : infection.new_infections) {
    const bool draws_on_them =
        overlap(states_driving(model, term.rate), infection.susceptible) || has_depletion(model, term.rate);
    if (!states.contains(term.changes[0].state->id) ||
        (draws_on_them && !bends_with_susceptibles(model, infection, term.rate))) {
      continue;
    }
    throw Undefined(
        fmt::format("the new infections of {} are not in proportion to the susceptibles; ⟨solve()⟩ can "
                    "find the threshold",
                    term.title));
  }
}

}  // namespace

double susceptible_threshold(Reproduction& reproduction) {
  const Model& model = reproduction.model();
  const Infection& infection = reproduction.infection();
  reproduction.basic_number();
  Symbols pools;
  for (const Move& it : infection.infections) {
    if (infection.infected.contains(it.to->id)) pools.insert(it.from->id);
  }
  if (pools.empty()) throw Undefined("the susceptibles are not a compartment");
  const Symbol& pool = model.symbols[*pools.begin()];
  if (pools.size() > 1 || pool.size > 1) throw Undefined("there is more than one susceptible compartment");
  const bool has_pulses_of_contact =
      std::ranges::any_of(reproduction.disease_free().demography.model.events, [&](const Event& event) {
        return std::ranges::any_of(event.assignments,
                                   [&](const Assignment& it) { return is_of_parameter(model, it); });
      });
  if (reproduction.period() && (has_pulses_of_contact || follows_clock(infection.new_infections) ||
                                follows_clock(infection.transitions))) {
    throw Undefined("it changes in the course of each cycle");
  }
  require_proportion(model, infection, infection.infected);
  // Where everyone ends up vaccinated, R0 says nothing of what a susceptible adds, but the initial state
  // does.
  const State& at_rest = reproduction.disease_free().state;
  const State& state = at_rest[pool.offset] > 0 ? at_rest : model.initial_state;
  const double per_susceptible =
      reproduction.next_generation().reproduction_number(0, state) / state[pool.offset];
  if (!(per_susceptible > 0) || (reproduction.basic_number() == 0 && at_rest[pool.offset] > 0)) {
    throw Undefined("no number of susceptibles is enough");
  }
  const bool uses_up_cases = std::ranges::any_of(infection.transitions, [&](const Flow& it) {
    return states_driving(model, it.rate).contains(*pools.begin()) && Vanishing(model, pools, false)(it.rate);
  });
  return uses_up_cases ? state[pool.offset] / reproduction.type_number({pools}) : 1 / per_susceptible;
}

double type_reproduction_number(Reproduction& reproduction, const Subpopulation& group) {
  reproduction.basic_number();
  require_proportion(reproduction.model(), reproduction.infection(), group.states);
  const double number = reproduction.type_number(group);
  if (std::isinf(number)) {
    throw Undefined("the infection persists among others, however many of these are immune");
  }
  return number;
}

}  // namespace epic
