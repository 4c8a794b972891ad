#pragma once

#include <string>
#include <vector>

#include "inference/fit/search.hpp"
#include "runtime/extremum.hpp"

namespace epic {

/// What is not known is NaN.
struct Estimate {
  enum class Status : std::uint8_t { Free, AtLower, AtUpper, Unidentified };

  std::string name;
  double value = 0;
  double error = NAN;
  /// The 95% interval.
  double lower = NAN;
  double upper = NAN;
  Status status = Status::Free;
};

struct Score {
  std::size_t count = 0;
  double sum_of_squares = 0;
  double sum_of_sizes = 0;
  double log_likelihood = 0;

  void add_miss(double miss) {
    ++count;
    sum_of_squares += miss * miss;
    sum_of_sizes += std::abs(miss);
  }
  double mean_square() const { return sum_of_squares / static_cast<double>(count); }
  double mean_size() const { return sum_of_sizes / static_cast<double>(count); }
};

/// The draws of a model's random assignments, at their mode given the estimates.
struct FittedPath {
  std::vector<double> values;
  /// One standard deviation long, given the estimates.
  Matrix axes;
  /// By the estimates.
  Matrix slopes;
  /// With the path integrated out.
  double log_likelihood = 0;
};

/// What a particle filter made of the fitted data at one time.
struct FilterRow {
  double t = 0;
  double effective_size = 0;
  /// Given the rows before it.
  double log_likelihood = 0;
};

/// The particle filters that gave a fit's log-likelihood.
struct FilterRecord {
  std::size_t particles = 0;
  std::size_t filters = 0;
  /// The Monte Carlo standard error of the log-likelihood. NaN for a single filter.
  double error = 0;
  std::vector<FilterRow> rows{};
};

struct Fit {
  std::vector<Estimate> estimates;
  std::optional<FittedPath> path;
  std::optional<FilterRecord> filter;
  /// NaN for those without a standard error; empty where none has one.
  Matrix correlations{0, 0};
  /// For each of the problem's data.
  std::vector<Pair> arguments;
  /// For each of the first series, the fitted value over time; empty unless it was asked for.
  std::vector<std::vector<Extremum>> curves;
  Score fitted;
  Score held_out;
  /// With the variance of least squares.
  std::size_t parameter_count = 0;
  bool has_converged = false;
  std::size_t starts = 1;
  std::size_t starts_at_best = 1;
  std::vector<Diagnostic> warnings;

  double aic() const { return 2 * static_cast<double>(parameter_count) - 2 * fitted.log_likelihood; }
  /// The estimates, and then the path.
  std::vector<double> values() const;
};

/// Finds the values of greatest likelihood, and how well the data determine them. Throws NumericalFailure.
Fit fit_model(const CompiledProblem& compiled, const FitOptions& options);

/// Fills in the arguments and the scores at its estimates. Throws NumericalFailure.
void score_estimates(const CompiledProblem& compiled, Fit& fit);

/// For an estimate whose profile does not fall far enough on some side.
void warn_of_open_ends(const Problem& problem, std::size_t estimate, bool is_closed_below,
                       bool is_closed_above, Fit& fit);

/// The arguments of the observations at any times, with a value for each unknown. A problem that has
/// predictions of its own takes only its data. Throws NumericalFailure.
std::vector<Pair> predict(const CompiledProblem& compiled, std::span<const double> values,
                          std::span<const Datum> times);

/// As in Fit::curves. Throws NumericalFailure.
std::vector<std::vector<Extremum>> fitted_curves(const CompiledProblem& compiled,
                                                 std::span<const double> values);

}  // namespace epic
