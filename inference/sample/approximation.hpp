#pragma once

#include "inference/sample/target.hpp"
#include "numeric/chain.hpp"

namespace epic {

struct Approximation {
  /// Independent of one another. Their energy is the approximation's own.
  Chain draws;
  /// The shape of the tail of the importance ratios, after Vehtari and others (2024). Below 0.7, the
  /// approximation has the posterior's tails too.
  double pareto_shape = 0;
  /// The standard deviation of the logarithm of those ratios.
  double mismatch = 0;
};

/// Draws from a normal distribution around the mode, put right in two ways: along the target's axes it has
/// the posterior's own profile, and the other coordinates are moved to where the mean gradient is 0.
Approximation approximate(const SamplingTarget& target, std::size_t count, double tolerance, Random& random);

}  // namespace epic
