#pragma once

#include "numeric/minimiser.hpp"

namespace epic {

struct TrustStep {
  /// Exactly on the ends that it meets.
  std::vector<double> point;
  double length = 0;
  /// By the quadratic: the gain, and the part of it that is linear in the step.
  double gain = 0;
  double linear_gain = 0;
  /// What was added to the curvature's diagonal; 0 if the radius did not hold the step back.
  double damping = 0;
};

/// Levenberg and Marquardt's step: the lowest point of the quadratic within the region, and within about the
/// radius. The damping of the step before is a first guess at its own.
///
/// MINPACK and Ceres instead project their step onto the region. In a narrow valley that meets a bound, that
/// takes it up the valley's side, and the search then creeps.
TrustStep trust_step(const Minimum& at, const BoxBounds& region, double radius, double damping);

}  // namespace epic
