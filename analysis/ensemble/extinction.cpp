#include "analysis/ensemble/extinction.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/answer.hpp"
#include "analysis/infection/infection.hpp"
#include "compiler/model/stages.hpp"

namespace epic {
namespace {

std::vector<SymbolId> infected_compartments(const Model& model) {
  std::vector<SymbolId> compartments = model.states;
  std::erase_if(compartments, [&](SymbolId id) { return model.symbols[id].kind != SymbolKind::Compartment; });
  if (compartments.size() == 1) return compartments;
  try {
    const Model staged = expand_stages(model);
    const Symbols infected = find_infection(staged).infected;
    std::erase_if(compartments,
                  [&](SymbolId id) { return !infected.contains(staged.symbols[id].stages.value_or(id)); });
    return compartments;
  } catch (const Undefined&) {
    return {};
  }
}

double count_in(const Model& model, SymbolId id, std::span<const double> state) {
  const Symbol& stored = model.symbols[model.symbols[id].stages.value_or(id)];
  const auto counts = state.subspan(stored.offset, stored.size);
  return std::accumulate(counts.begin(), counts.end(), 0.0);
}

}  // namespace

std::optional<Extinction> Extinction::watch(Model& model) {
  Extinction it;
  it.infected_ = infected_compartments(model);
  if (it.infected_.empty()) return std::nullopt;
  const auto is_infected = [&](SymbolId id) { return std::ranges::count(it.infected_, id) > 0; };
  double population = 0;
  double uninfected = 0;
  for (const SymbolId id : model.states) {
    if (model.symbols[id].kind != SymbolKind::Compartment) continue;
    population += count_in(model, id, model.initial_state);
    uninfected += is_infected(id) ? 0 : count_in(model, id, model.initial_state);
  }
  if (uninfected == population) return std::nullopt;
  it.case_limit_ = uninfected > 0 ? std::ceil(std::cbrt(population * population) - 1e-9) : HUGE_VAL;
  it.cases_ = model.add_symbol({.name = "(cases)", .kind = SymbolKind::Cumulative});
  model.place_state(it.cases_);
  for (Reaction& reaction : model.reactions) {
    double gain = 0;
    for (const Amount& change : net_changes(reaction)) {
      gain += is_infected(change.state->id) ? change.count : 0;
    }
    if (gain > 0) reaction.tallies.push_back(model.reference(it.cases_));
  }
  return it;
}

Extinction::Fate Extinction::fate_of(const Model& staged, std::span<const double> state) const {
  if (count_in(staged, cases_, state) >= case_limit_) return TookOff;
  const bool is_over =
      std::ranges::all_of(infected_, [&](SymbolId id) { return count_in(staged, id, state) == 0; });
  return is_over ? DiedOutEarly : Undecided;
}

}  // namespace epic
