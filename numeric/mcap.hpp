#pragma once

#include <span>

namespace epic {

/// A Monte Carlo adjusted profile interval, as in Ionides and others (2017).
struct AdjustedProfile {
  /// Where the smoothed profile is highest.
  double top = 0;
  /// How far it falls at the ends of the 95% interval: 1.92 without noise, and more with it.
  double cutoff = 0;
  double lower = 0;
  double upper = 0;
  /// False for an end that is only that of the points.
  bool is_closed_below = false;
  bool is_closed_above = false;
};

/// From noisy estimates of the profile log-likelihood at eight or more rising points.
AdjustedProfile adjusted_profile(std::span<const double> points, std::span<const double> heights);

}  // namespace epic
