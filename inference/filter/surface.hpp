#pragma once

#include "inference/filter/filter_space.hpp"

namespace epic {

/// A quadratic that has been fitted to noisy estimates of the target around its maximum.
struct Surface {
  Coordinates top;
  /// Columns one standard error long, but no longer than `longest_axis`.
  Matrix axes;
  /// For each coordinate, whether it has a part in a direction along which the target hardly changes.
  std::vector<bool> is_flat{};
  bool has_converged = false;

  static constexpr double longest_axis = 1.5;

  Matrix covariance() const;
};

/// Estimates the target around the surface's top, fits it anew and moves there, until it stays.
Surface refine(const FilterSpace& space, Surface surface, const ParticleCount& count);

/// The same, but it also gives a loosely determined value the scale on which the target is most like a
/// quadratic. On another, the top and the errors would be biased.
Surface refine_with_scales(FilterSpace& space, Surface surface, const ParticleCount& count);

}  // namespace epic
