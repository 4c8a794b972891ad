#pragma once

#include <cstddef>
#include <functional>

#include "analysis/demography.hpp"

namespace epic {

/// Calls `move` for each place in the state whose members go back to the susceptibles, with the places that
/// they go to. Strata are kept, and the places share them as they do their initial members.
void for_each_return(const Model& model, const Infection& infection,
                     const std::function<void(std::size_t from, const std::vector<std::size_t>& to)>& move);

/// What is empty once everyone who is or has been infected is back among the susceptibles.
Symbols emptied_by_return(const Infection& infection, const Populations& populations);

struct DiseaseFree {
  Demography demography;
  /// If it goes round, as it is at t = 0.
  State state;
  /// Whether a population that would grow or shrink without end is held at its initial size.
  bool is_held = false;
};

/// Returns everyone who is or has been infected to the susceptibles, and lets the demography settle. Throws
/// Undefined.
DiseaseFree find_disease_free(const Model& started, const Infection& infection,
                              const Populations& populations);

/// Whether the gains and the losses of each place cancel to within that share, leaving aside places of NaN.
bool is_at_rest(const Model& model, const State& state, double tolerance);
/// The same, given the terms_of the model.
bool is_at_rest(const Model& model, const std::vector<Flow>& terms, const State& state, double tolerance);

/// The initial state, with the members of the `emptied` states back among the susceptibles.
State returned_state(const Model& model, const Infection& infection, const Symbols& emptied);

}  // namespace epic
