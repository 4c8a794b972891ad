#include "analysis/thresholds.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/model/sources.hpp"

namespace epic {
namespace {

// Whether halving the susceptibles, in a population of the same size, would do anything but halve the
// expression.
bool bends_with_susceptibles(const Model& model, const Infection& infection, const Expr& expr) {
  const auto holds_any = [&](const Expr& part, const Symbols& states) {
    const Symbols drivers = states_driving(model, part);
    return std::ranges::find_first_of(drivers, states) != drivers.end();
  };
  const auto bends = [&](const Expr& part) { return bends_with_susceptibles(model, infection, part); };
  // A sum that holds the infected or the recovered too is a population.
  Symbols ever_infected = infection.infected;
  for (const auto& [id, homes] : infection.homes) ever_infected.insert(id);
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

void require_proportion(const Model& model, const Infection& infection) {
  for (const Flow& term : infection.new_infections) {
    const Symbols drivers = states_driving(model, term.rate);
    const bool draws_on_them = std::ranges::find_first_of(drivers, infection.susceptible) != drivers.end() ||
                               has_depletion(model, term.rate);
    if (draws_on_them && !bends_with_susceptibles(model, infection, term.rate)) continue;
    throw Undefined(
        fmt::format("the new infections of {} are not in proportion to the susceptibles; 'epic solve' can "
                    "find the threshold",
                    term.title));
  }
}

}  // namespace

double susceptible_threshold(const Model& model, Reproduction& reproduction, double r0) {
  const Infection& infection = reproduction.infection();
  if (infection.susceptible.empty()) throw Undefined("the susceptibles are not a compartment");
  const Symbol& pool = model.symbols[*infection.susceptible.begin()];
  if (infection.susceptible.size() > 1 || pool.size > 1) {
    throw Undefined("there is more than one susceptible compartment");
  }
  require_proportion(model, infection);
  // Where everyone ends up vaccinated, R0 says nothing of what a susceptible adds, but the initial state
  // does.
  const double at_rest = reproduction.disease_free()[pool.offset];
  const double per_susceptible =
      at_rest > 0 ? r0 / at_rest
                  : reproduction.next_generation().reproduction_number(0, model.initial_state) /
                        model.initial_state[pool.offset];
  if (!(per_susceptible > 0)) throw Undefined("no number of susceptibles is enough");
  return 1 / per_susceptible;
}

double immune_fraction(const Model& model, const Infection& infection, double r0) {
  if (r0 <= 1) return 0;
  if (infection.alternates_hosts) {
    throw Undefined(fmt::format(
        "infection alternates between populations: with two, it takes {:.4g} of both or {:.4g} of one",
        1 - 1 / r0, 1 - 1 / (r0 * r0)));
  }
  require_proportion(model, infection);
  return 1 - 1 / r0;
}

double population(const Model& model, const Infection& infection, const State& state) {
  if (infection.susceptible.empty()) return NAN;
  double total = 0;
  for (const SymbolId id : model.states) {
    const Symbol& symbol = model.symbols[id];
    const bool has_role = infection.homes.contains(id) || infection.susceptible.contains(id);
    if (has_role || (symbol.kind == SymbolKind::Compartment && !infection.infected.contains(id))) {
      total += std::accumulate(&state[symbol.offset], &state[symbol.offset] + symbol.size, 0.0);
    }
  }
  return total;
}

}  // namespace epic
