#pragma once

#include <cmath>

#include "inference/fit/likelihood.hpp"

namespace epic {

/// Half the sum of the squared logarithms of the ratios of model to data. Unlike a likelihood, it has a value
/// and a slope where the two are many decades apart. It serves one thread.
class LogMisfit {
 public:
  LogMisfit(const CompiledProblem& compiled, bool has_slopes);

  /// With slopes, it has a gradient and a curvature by the logarithms of the values. Nothing if the
  /// model cannot be solved.
  std::optional<QuadraticModel> operator()(std::span<const double> values);

  /// For each series in the last run, the sum of the squared misses over that of a constant.
  std::vector<double> unexplained() const;
  /// The time at which the last run turned stiff; 0 if it ran out of steps, and infinite if neither.
  double stiff_from() const { return stiff_from_; }

 private:
  const Problem& problem_;
  SlopePredictor predictor_;
  std::size_t slope_count_;
  /// For each series, the size below which its values count as none.
  std::vector<double> floors_;
  double stiff_from_ = HUGE_VAL;
};

}  // namespace epic
