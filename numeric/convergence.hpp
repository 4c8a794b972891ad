#pragma once

#include <cmath>
#include <span>

namespace epic {

/// How well some chains have mixed, by the rank-normalised measures of Vehtari and others (2021). NaN if they
/// have not moved.
struct ConvergenceStats {
  double rhat = NAN;
  /// Effective sample sizes.
  double bulk = NAN;
  double tail = NAN;
};

/// The draws of one chain come after those of the other.
ConvergenceStats convergence_of(std::span<const double> draws, std::size_t chains);

}  // namespace epic
