#pragma once

#include <functional>

#include "inference/sample/posterior.hpp"

namespace epic {

/// A posterior in the coordinates in which it is sampled, and what is known of its shape there.
struct SamplingTarget {
  /// For one thread, with the solver's tolerance.
  std::function<Objective(double tolerance)> new_energy;
  /// The same without the gradient, where that is quicker.
  std::function<Objective(double tolerance)> new_value;
  /// The estimated values, and then the path.
  std::function<std::vector<double>(std::span<const double> point)> values_at;
  /// Its best point is the mode. Any other ends are in the posterior's own coordinates.
  SearchOutcome found;
  /// One standard deviation long, for the first coordinates. Each of the others has one of about 1.
  Matrix axes{0, 0};
  /// The tolerances that are worth trying.
  double loosest = 1e-4;
  double finest = 0;
  /// For the chains, unless another is asked for.
  double acceptance = 0.8;
  /// How far the solver's error in the energy may range over a sample of the draws.
  double allowed_error = 0.05;
  /// Whether the other coordinates stay independent as the first ones move.
  bool keeps_axes = true;
};

/// Finds the mode, and chooses the coordinates and the kind of gradient. The posterior must outlive the
/// result. Throws NumericalFailure.
SamplingTarget target_for(const Posterior& posterior, const FitOptions& options);

}  // namespace epic
