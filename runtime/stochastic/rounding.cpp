#include "runtime/stochastic/rounding.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "compiler/model/stages.hpp"

namespace epic {

Rounding::Rounding(const Model& declared, const Model& staged) {
  const auto assigns_state = [&](const Event& event) {
    return std::ranges::any_of(event.assignments,
                               [](const Assignment& it) { return it.target.has(trait::state); });
  };
  if (std::ranges::none_of(declared.events, assigns_state)) return;
  std::vector<std::vector<std::size_t>> laws_of(staged.initial_state.size());
  for (const Law& law : derive_laws(declared).list) {
    Law& in_stages = laws_.emplace_back();
    for (const auto& [offset, weight] : law.weights) {
      const SymbolId id = declared.state_symbol(offset);
      for (auto [place, end] = places_of(staged, id, offset - declared.symbols[id].offset); place < end;
           ++place) {
        in_stages.weights.emplace_back(place, weight);
        laws_of[place].push_back(laws_.size());
      }
    }
  }
  std::vector<std::size_t> strata(laws_of.size());
  for (const SymbolId id : declared.states) {
    for (std::size_t element = 0;
         element < declared.symbols[id].size && declared.symbols[id].kind == SymbolKind::Compartment;
         ++element) {
      for (auto [place, end] = places_of(staged, id, element); place < end; ++place) {
        order_.push_back(place);
        strata[place] = element;
      }
    }
  }
  std::ranges::stable_sort(order_, {},
                           [&](std::size_t place) { return std::tie(laws_of[place], strata[place]); });
}

// Systematic sampling: the fractions are laid end to end, and whichever covers the next whole number rounds
// up. So any neighbours whose total is whole keep that total.
bool Rounding::apply(std::span<double> state, Random& random) const {
  if (order_.empty()) return true;
  std::vector<double> added(state.size());
  double covered = random.uniform();
  for (const std::size_t place : order_) {
    const double value = state[place];
    covered += value - std::floor(value);
    state[place] = std::floor(value) + std::floor(covered);
    covered -= std::floor(covered);
    added[place] = state[place] - value;
  }
  return std::ranges::all_of(laws_, [&](const Law& law) { return std::abs(law.total(added)) < 1e-3; });
}

}  // namespace epic
