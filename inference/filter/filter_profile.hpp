#pragma once

#include "inference/filter/filter_search.hpp"
#include "numeric/mcap.hpp"

namespace epic {

/// The profile interval of one coordinate. At each of some twenty points, iterated filtering finds the best
/// of the other values, and filters estimate the likelihood there.
AdjustedProfile profile_by_filtering(const FilterSpace& space, const SwarmPlan& plan, const Surface& surface,
                                     std::size_t coordinate, const ParticleCount& count);

}  // namespace epic
