#include "analysis/attack_rate.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/timeline.hpp"
#include "compiler/check/probe.hpp"

namespace epic {
namespace {

const char* const has_arrivals = "people are born or arrive, so there is no one population";
const char* const has_reinfection = "people can be infected more than once";

Subpopulation part_in(const Subpopulation& group, const Symbols& states) {
  Subpopulation part = group;
  std::erase_if(part.states, [&](SymbolId id) { return !states.contains(id); });
  return part;
}

// Whether the factor is 1 for some instance of the move, and its rate is not zero for good.
bool happens(const Model& model, const Move& move, const Expr& factor) {
  return !factor.is_number(0) && !Vanishing(model, {}, true)(move.rate) &&
         Evaluator(model)(total_over(move.loop, factor)) > 0;
}

void require_closed_moves(const Model& model, const Infection& infection, const Subpopulation& group) {
  const auto inside = [&](const Expr& state) { return state ? membership(model, group, state) : number(0); };
  const auto outside = [&](const Expr& state) { return number(1) - inside(state); };
  for (const Move& move : infection.moves) {
    if (!move.to) continue;
    const auto leaves = [&](const Move& it) { return it.from && it.from->id == move.to->id; };
    // The dead of several populations may share a compartment.
    if (move.from && std::ranges::none_of(infection.moves, leaves) && !group.states.contains(move.from->id)) {
      continue;
    }
    if (happens(model, move, inside(move.to) * outside(move.from))) throw Undefined(has_arrivals);
    if (infection.susceptible.contains(move.to->id) &&
        happens(model, move, inside(move.from) * outside(move.to))) {
      throw Undefined("some leave these hosts while they are still susceptible");
    }
  }
}

// Waning that is switched off by a parameter does not count.
void require_lasting_immunity(const Model& model, const Infection& infection, const Subpopulation& group) {
  Symbols cases;
  for (const Move& it : infection.infections) {
    if (group.states.contains(it.from->id)) cases.insert(it.to->id);
  }
  const Symbols later = reached_by(infection.moves, cases, [&](const Move& it) {
    return happens(model, it, membership(model, group, it.from));
  });
  for (const Move& it : infection.infections) {
    if ((later.contains(it.from->id) || cases.contains(it.from->id)) &&
        happens(model, it, membership(model, group, it.from))) {
      throw Undefined(has_reinfection);
    }
  }
}

void require_closed_events(const Model& model, const Infection& infection, const Subpopulation& group) {
  const Symbols cases = part_in(group, infection.infected_with_dead_ends()).states;
  const Subpopulation recovered = part_in(group, infection.ever_infected());
  const Subpopulation susceptible = part_in(group, infection.susceptible);
  for (const Event& event : model.events) {
    if (is_only_at_start(model, event)) continue;
    for (const Assignment& it : event.assignments) {
      if (cases.contains(model.symbols[it.target->id].stages.value_or(it.target->id))) {
        throw Undefined("an event adds or removes cases");
      }
    }
    for (const double scale : {1e-3, 1.0, 1e3}) {
      const State before = probe_state(model, scale * std::ranges::max(model.initial_state), 0);
      const auto after = effect_of(model, event, before);
      const auto gain = [&](const Subpopulation& part) {
        return after ? (size_of(model, part, after->state) - size_of(model, part, before)) /
                           size_of(model, group, before)
                     : 0;
      };
      if (gain(group) > 1e-9) throw Undefined(has_arrivals);
      if (gain(recovered) < -1e-9 && gain(susceptible) > 1e-9) throw Undefined(has_reinfection);
    }
  }
}

}  // namespace

Expr rate_of_first_infections(const Model& started, const Infection& infection, const Subpopulation& group) {
  require_closed_moves(started, infection, group);
  require_lasting_immunity(started, infection, group);
  if (!overlap(group.states, infection.susceptible)) {
    throw Undefined("the susceptibles are not a compartment");
  }
  require_closed_events(started, infection, group);
  for (const Move& it : infection.doubtful) {
    if (!started.infected.empty() || !group.states.contains(it.from->id)) continue;
    throw Undefined(
        fmt::format("it is unclear whether {} is an infection; 'infected' names the infected compartments",
                    infection.terms[it.term].title));
  }
  std::vector<Expr> rates;
  for (const Move& it : infection.infections) {
    const Expr rate = membership(started, group, it.from) * it.rate;
    if (!rate.is_number(0)) rates.push_back(total_over(it.loop, rate));
  }
  return add_all(std::move(rates));
}

double initial_cases(const Model& started, const Infection& infection, const Subpopulation& group) {
  const auto any_move = [](const Move&) { return true; };
  Symbols cases = infection.infected_with_dead_ends();
  // Those in hospital or in isolation have yet to reach where only infection leads.
  const Symbols without_infection = reached_by(infection.moves, infection.susceptible,
                                               [&](const Move& it) { return !cases.contains(it.to->id); });
  for (const SymbolId id : reached_by(infection.moves, cases, any_move)) {
    const bool is_passed_through = std::ranges::any_of(infection.moves, [&](const Move& it) {
      return it.is_between_states() && it.from->id == id && it.to->id != id &&
             !infection.susceptible.contains(it.to->id) &&
             (!without_infection.contains(it.to->id) || declared_name(started, it.to->id).starts_with('R'));
    });
    const bool is_recovered = declared_name(started, id).starts_with('R');
    if (is_passed_through && !is_recovered && !without_infection.contains(id) &&
        !infection.susceptible.contains(id)) {
      cases.insert(id);
    }
  }
  return size_of(started, part_in(group, cases), started.initial_state);
}

}  // namespace epic
