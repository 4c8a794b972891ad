#pragma once

#include "inference/filter/iterated_filter.hpp"
#include "inference/filter/surface.hpp"

namespace epic {

/// So many of the starts are carried through.
inline constexpr std::size_t finalists = 4;

struct FilterOptimum {
  /// Where iterated filtering ended, with the shape of its swarm.
  Surface surface;
  std::size_t starts = 0;
  /// Where each of the searches that were carried through ended, and the target there. The best is first.
  std::vector<std::pair<Coordinates, double>> ends{};
};

/// How many particles iterated filtering takes.
inline std::size_t swarm_size(const Problem& problem) { return problem.particles.value_or(1000); }

/// Iterated filtering from several starts, of which only the most promising are carried through. Throws
/// NumericalFailure if none ends where the model can give the data.
FilterOptimum search_by_filtering(const FilterSpace& space, const SwarmPlan& plan);

}  // namespace epic
