#include "analysis/reproduction.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/infection/hosts.hpp"
#include "analysis/periodic/floquet.hpp"
#include "analysis/periodic/forcing.hpp"
#include "analysis/timeline.hpp"
#include "compiler/jit/code_cache.hpp"
#include "compiler/model/delayed.hpp"
#include "compiler/model/fixed_waits.hpp"
#include "compiler/model/stages.hpp"
#include "numeric/iteration.hpp"
#include "runtime/failure.hpp"

namespace epic {
namespace {

Infection new_infections_in(const Model& started) {
  require_no_delay(started);
  Infection infection = find_infection(started);
  if (infection.new_infections.empty()) {
    throw Undefined("no term is a new infection: none draws on the uninfected");
  }
  return infection;
}

// The terms by which members of the group are infected, each with the share of them that it is about.
std::vector<Move> infections_of(const Model& model, const Infection& infection, const Subpopulation& group) {
  std::vector<Move> moves;
  std::set<std::size_t> without_source = infection.transmitting;
  const auto add = [&](Move move, const Expr& whom) {
    move.rate = membership(model, group, whom) * move.rate;
    if (!move.rate.is_number(0)) moves.push_back(std::move(move));
  };
  for (Move move : infection.infections) {
    const Flow& term = infection.terms[move.term];
    without_source.erase(move.term);
    // A reaction is one whole, however many of its products are infected.
    if (term.reaction != nullptr && std::ranges::count(moves, move.term, &Move::term) > 0) continue;
    if (term.reaction != nullptr) move.rate = term.rate;
    add(move, move.from);
  }
  for (const std::size_t position : without_source) {
    const Flow& term = infection.terms[position];
    const auto gain = std::ranges::find_if(term.changes, [&](const Amount& it) {
      return it.count > 0 && infection.infected.contains(it.state->id);
    });
    if (gain != term.changes.end()) add({position, term.loop, term.rate}, gain->state);
  }
  return moves;
}

// Whether immunising the group does nothing but scale the whole next-generation matrix.
bool scales_all_transmission(const Model& model, const Infection& infection, const Subpopulation& group) {
  const auto is_outside = [&](const Move& it) {
    return infection.infected.contains(it.to->id) && !group.states.contains(it.from->id);
  };
  const std::vector<Move> moves = infections_of(model, infection, group);
  const auto uses_up_cases = [&](const Move& move) {
    return std::ranges::any_of(infection.terms[move.term].changes, [&](const Amount& it) {
      return it.count < 0 && infection.infected.contains(it.state->id);
    });
  };
  const auto is_covered = [&](std::size_t term) { return std::ranges::count(moves, term, &Move::term) > 0; };
  return group.strata.empty() && std::ranges::none_of(infection.infections, is_outside) &&
         std::ranges::none_of(moves, uses_up_cases) &&
         std::ranges::all_of(infection.transmitting, is_covered);
}

}  // namespace

void require_no_delay(const Model& model) {
  if (first_delayed_in_dynamics(model) == nullptr) return;
  throw Undefined(
      "the model reads its past with delay(); a fixed wait, as in 'E -> I after 5', can be analysed");
}

// What grows at a steady rate leaves a fixed wait at a steady rate per head, which itself rests on that
// growth.
double growth_rate_with_fixed_waits(Model staged) {
  const SymbolId assumed = staged.add_symbol({.name = "(growth)", .kind = SymbolKind::Setting});
  fixed_waits_as_rates(staged, staged.reference(assumed));
  Model started = after_start(std::move(staged));
  NextGeneration matrices(started, new_infections_in(started));
  const auto excess = [&](double rate) {
    started.constants[started.symbols[assumed].offset] = rate;
    matrices.follow_constants(started.constants);
    return matrices.growth_rate(0, started.initial_state) - rate;
  };
  const double guess = excess(0);
  if (guess == 0) return 0;
  const double factor = crossing_of([&](double it) { return -excess(it * guess) / guess; }, 1, 1e-6, 1e6);
  if (factor == 0 || std::isinf(factor)) {
    throw Undefined("the cases are gone once their fixed waits are over");
  }
  return factor * guess;
}

Reproduction::Reproduction(const Model& started)
    : model_(started),
      infection_(new_infections_in(started)),
      populations_(find_populations(started, infection_)),
      next_generation_(started, infection_) {}

const DiseaseFree& Reproduction::disease_free() {
  if (!disease_free_) {
    disease_free_ = attempt([&] { return find_disease_free(model_, infection_, populations_); });
  }
  return disease_free_->get();
}

std::optional<double> Reproduction::period() {
  const std::optional<double> of_demography = disease_free().demography.period;
  if (!follows_clock(infection_.new_infections) && !follows_clock(infection_.transitions)) {
    return of_demography;
  }
  Model model = model_;
  Forcing forcing(model);
  forcing.add_period(of_demography.value_or(0));
  for (const auto* flows : {&infection_.new_infections, &infection_.transitions}) {
    for (const Flow& flow : *flows) forcing(flow.rate);
  }
  return forcing.period();
}

double Reproduction::basic_number() {
  if (!basic_number_) basic_number_ = attempt([&] { return find_basic_number(); });
  return basic_number_->get();
}

bool Reproduction::needs_many_cases(double number, const State& state) {
  const double with_fewer = next_generation_.reproduction_number(0, state, 1e-80);
  if (with_fewer > 1.001 * number) {
    throw Undefined("a case transmits without bound as cases grow rare, as with a power of I below 1");
  }
  return with_fewer < 0.999 * number;
}

double Reproduction::find_basic_number() {
  const State& state = disease_free().state;
  const Answer<double> number = attempt([&] { return next_generation_.reproduction_number(0, state); });
  if (number.value && needs_many_cases(number.get(), state)) return 0;
  const std::optional<double> length = period();
  if (!length) return number.get();
  if (model_.has_steady_waits) {
    throw Undefined("epic cannot follow a fixed wait round a cycle; use 'after erlang'");
  }
  Floquet floquet(disease_free().demography.model, infection_, state, *length);
  const double weight = crossing_of([&](double it) { return floquet.growth(it); }, 1, 1e-8, 1e8);
  if (weight == 0) throw Undefined("some of the infected never stop being so, and their cases have no bound");
  return 1 / weight;
}

double Reproduction::type_number(const Subpopulation& group) {
  const double r0 = basic_number();
  if (r0 == 0 || scales_all_transmission(model_, infection_, group)) return r0;
  const std::optional<double> length = period();
  Model model = length ? disease_free().demography.model : model_;
  const SymbolId immune = model.add_symbol({.name = "(immune)", .kind = SymbolKind::Setting});
  Infection spared = infection_;
  for (const Move& it : infections_of(model, infection_, group)) {
    spared.add_to_matrices(it.term, it.loop, -(model.reference(immune) * it.rate));
  }
  const State& state = disease_free().state;
  const auto from_susceptible_share = [&](const std::function<double(double)>& growth) {
    return 1 / crossing_of([&](double share) { return growth(1 - share); }, 1, 1e-8, 1e6);
  };
  if (length) {
    Floquet floquet(model, spared, state, *length);
    return from_susceptible_share([&](double share) {
      floquet.set(immune, share);
      return floquet.growth(1);
    });
  }
  NextGeneration matrices(model, spared);
  return from_susceptible_share([&](double share) {
    model.constants[model.symbols[immune].offset] = share;
    matrices.follow_constants(model.constants);
    return matrices.reproduction_number(0, state) - 1;
  });
}

}  // namespace epic
