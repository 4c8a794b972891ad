#pragma once

#include <array>
#include <optional>
#include <vector>

#include "inference/fit/search.hpp"

namespace epic {

/// One end of a likelihood interval.
struct ProfileEnd {
  double coordinate = 0;
  /// False if the likelihood never falls far enough, so that this is the end of the region.
  bool is_closed = true;
  /// A point that is better than the optimum, if the walk met one.
  std::optional<Minimum> better{};
};

/// For each coordinate, where the best value with that coordinate fixed has risen by `rise`, below and above.
std::vector<std::array<ProfileEnd, 2>> profile_ends(const SearchSpace& space, const Optimum& optimum,
                                                    double rise, const FitOptions& options);

}  // namespace epic
