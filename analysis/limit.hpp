#pragma once

#include <vector>

#include "compiler/jit/compiled_model.hpp"
#include "runtime/bound_kernel.hpp"

namespace epic {

struct Limit {
  /// NaN for a count that grows for ever, such as that of deaths in an endemic state.
  State state;
  /// About when the run has come within a hundredth of it.
  double time = 0;
};

/// Where a run from `start` goes as t grows without bound. It runs for longer and longer, until every state
/// has either stopped moving relative to its own size or is dying out, so a slow outbreak from a tiny seed is
/// not taken for none. It also stops once it closes in on one of the `attractors`. Throws Undefined.
Limit find_limit(const CompiledModel& compiled, const State& start,
                 const std::vector<State>& attractors = {});

/// Takes a state that has settled closer still to its limit, or leaves it as it is.
State refine_limit(const CompiledModel& compiled, const State& settled);

/// For each place in the state, whether no rate, condition or event depends on it.
std::vector<bool> find_counters(const Model& model);

/// With NaN in those places.
State without_counts(const Model& model, State state);

}  // namespace epic
