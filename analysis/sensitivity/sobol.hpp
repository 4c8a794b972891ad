#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "analysis/ensemble/sampling.hpp"

namespace epic {

/// Saltelli's design over a randomly shifted Sobol sequence. For each of `count` points it has two
/// independent sets, and then for each value the first set with that value from the second.
Factor sobol_factor(const Uncertain& uncertain, std::uint64_t count, std::uint64_t seed);

/// A share of the variance, with its 95% bootstrap interval. NaN if there is no variance.
struct VarianceShare {
  double value = NAN;
  double lower = NAN;
  double upper = NAN;
};

struct SobolIndices {
  double mean = 0;
  double deviation = 0;
  /// One for each varied value.
  std::vector<VarianceShare> first;
  std::vector<VarianceShare> total;
};

/// From one measure of each set of sobol_factor. A spread below `tolerance`, relative to the mean, counts as
/// none.
SobolIndices sobol_indices(std::span<const double> measured, std::size_t varied, double tolerance,
                           std::uint64_t seed);

}  // namespace epic
