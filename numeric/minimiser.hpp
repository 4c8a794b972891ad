#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "numeric/dense.hpp"

namespace epic {

/// A negative log-likelihood at one point.
struct QuadraticModel {
  double value = 0;
  std::vector<double> gradient{};
  /// The Hessian, or something like it that is never negative.
  Matrix curvature{0, 0};
};

/// Nothing where there is no value.
using Objective = std::function<std::optional<QuadraticModel>(std::span<const double> point)>;

/// The ends may be infinite, or equal.
struct BoxBounds {
  std::vector<double> lower;
  std::vector<double> upper;

  /// Whether the coordinate is at an end, and the way down leads out.
  bool holds_back(std::size_t k, double position, double slope) const {
    return (position <= lower[k] && slope >= 0) || (position >= upper[k] && slope <= 0);
  }
};

struct Minimum {
  std::vector<double> point;
  QuadraticModel shape;
};

struct StoppingRule {
  /// The search ends once several steps in a row gain less than this.
  double least_gain;
  int max_evaluations;
};

/// Goes downhill with the Levenberg-Marquardt method. A unit should be a large step in every
/// coordinate. Nothing if the start has no value.
std::optional<Minimum> minimise(const Objective& objective, std::vector<double> start,
                                const BoxBounds& region, const StoppingRule& rule);

/// The step to the lowest point of the quadratic, in the coordinates that are not held back. It is kept to a
/// few units where the quadratic is flat.
std::vector<double> newton_step(const Minimum& at, const Matrix& curvature, const BoxBounds& region);

/// What that step should gain.
double promised_gain(const Minimum& at, const Matrix& curvature, const BoxBounds& region);

}  // namespace epic
