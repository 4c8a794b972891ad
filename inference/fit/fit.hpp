#pragma once

#include <string>
#include <vector>

#include "inference/fit/search.hpp"

namespace epic {

/// What is not known is NaN.
struct Estimate {
  enum class Standing : std::uint8_t { Free, AtLower, AtUpper, Unidentified };

  std::string name;
  double value = 0;
  double error = NAN;
  /// The 95% interval.
  double lower = NAN;
  double upper = NAN;
  Standing standing = Standing::Free;
};

struct Score {
  std::size_t count = 0;
  double sum_of_squares = 0;
  double sum_of_sizes = 0;
  double log_likelihood = 0;

  double mean_square() const { return sum_of_squares / static_cast<double>(count); }
  double mean_size() const { return sum_of_sizes / static_cast<double>(count); }
};

struct Fit {
  std::vector<Estimate> estimates;
  /// NaN for those without a standard error.
  Matrix correlations{0, 0};
  /// For each of the problem's data.
  std::vector<Pair> arguments;
  Score fitted;
  Score held_out;
  /// With the variance of least squares.
  std::size_t parameter_count = 0;
  bool has_converged = false;
  std::size_t starts_at_best = 0;
  std::vector<Diagnostic> warnings;

  double aic() const { return 2 * static_cast<double>(parameter_count) - 2 * fitted.log_likelihood; }
  std::vector<double> values() const;
};

/// Finds the values of greatest likelihood, and how well the data determine them. Throws NumericalFailure.
Fit fit_model(const CompiledProblem& compiled, const FitOptions& options);

/// The arguments of the observations at any times. Throws NumericalFailure.
std::vector<Pair> predict(const CompiledProblem& compiled, std::span<const double> values,
                          std::span<const Datum> times);

}  // namespace epic
