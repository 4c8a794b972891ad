#pragma once

#include <cmath>

#include "inference/fit/likelihood.hpp"

namespace epic {

/// Half the sum of the squared logarithms of the ratios of model to data. Unlike a likelihood, it has a value
/// and a slope where the two are many decades apart. It serves one thread.
class LogMisfit {
 public:
  /// The machine code is the problem's, with or without sensitivities.
  LogMisfit(const CompiledProblem& compiled, const CompiledModel& code);

  /// With sensitivities, it has a gradient and a curvature by the logarithms of the values. Nothing if the
  /// model cannot be solved.
  std::optional<QuadraticModel> operator()(std::span<const double> values);

  /// For each series in the last run, the sum of the squared misses over that of a constant.
  std::vector<double> unexplained() const;
  /// The time at which the last run turned stiff; 0 if it ran out of steps, and infinite if neither.
  double stiff_from() const { return stiff_from_; }

 private:
  const Problem& problem_;
  const System& system_;
  ValueBinding binding_;
  Predictor predictor_;
  Start start_;
  /// For each series, the size below which its values count as none.
  std::vector<double> floors_;
  double stiff_from_ = HUGE_VAL;
};

}  // namespace epic
