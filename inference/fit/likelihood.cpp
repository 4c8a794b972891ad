#include "inference/fit/likelihood.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "compiler/lower/sensitivity.hpp"
#include "compiler/model/delayed.hpp"
#include "runtime/failure.hpp"
#include "runtime/rates.hpp"

namespace epic {
namespace {

// An argument that does not move must not pass on its infinite slope.
double along(const Pair& weights, const Pair& change) {
  return (change[0] != 0 ? weights[0] * change[0] : 0) + (change[1] != 0 ? weights[1] * change[1] : 0);
}

// Fills only the lower half of the curvature.
void add_to(QuadraticModel& total, const Contribution& own, std::span<const Pair> changes,
            std::vector<double>& row) {
  total.value += own.value;
  for (std::size_t k = 0; k < changes.size(); ++k) total.gradient[k] += along(own.slopes, changes[k]);
  for (const Pair& weights : own.information) {
    if (row.empty() || weights == Pair{}) continue;
    for (std::size_t k = 0; k < changes.size(); ++k) row[k] = along(weights, changes[k]);
    for (std::size_t j = 0; j < row.size(); ++j) {
      const double factor = row[j];
      double* column = &total.curvature(0, j);
      for (std::size_t i = j; i < row.size() && factor != 0; ++i) column[i] += row[i] * factor;
    }
  }
}

}  // namespace

std::vector<Varied> Problem::unknowns() const {
  std::vector<Varied> all = estimated;
  for (const PathUnknown& it : path) all.push_back(it.varied);
  return all;
}

Problem Problem::skeleton() const {
  Problem own = *this;
  if (is_stochastic(run.method)) own.run = {.relative_tolerance = 1e-8, .step_limit = 300'000};
  return own;
}

CompiledProblem::CompiledProblem(const Problem& source, const std::vector<Output>& further)
    : problem(source), plain(source.model, {observation_outputs(source.model), further}) {}

const CompiledModel& CompiledProblem::differentiated() const {
  if (has_memory(problem.model) || problem.new_predictions) return plain;
  std::call_once(is_differentiated_, [this] {
    differentiated_.emplace(with_sensitivities(plain.system(), problem.model, problem.estimated));
  });
  return *differentiated_;
}

double least_sum_of_squares(const Problem& problem) {
  double sum = 0;
  for (const Datum& datum : problem.fitted()) {
    sum += problem.family_of(datum) == Family::Squares ? datum.value * datum.value : 0;
  }
  return std::max(1e-15 * sum, 1e-200);
}

Likelihood::Likelihood(const CompiledProblem& compiled)
    : problem_(compiled.problem),
      predictions_(problem_.new_predictions
                       ? problem_.new_predictions(true)
                       : std::make_unique<SlopePredictor>(problem_.model, compiled.plain,
                                                          compiled.differentiated(), problem_.estimated,
                                                          problem_.observables, problem_.fitted())),
      least_sum_(least_sum_of_squares(problem_)) {
  for (const Datum& datum : problem_.fitted()) {
    fixed_parts_.push_back(fixed_part(problem_.family_of(datum), datum.value));
    squares_count_ += problem_.family_of(datum) == Family::Squares ? 1 : 0;
  }
}

std::optional<QuadraticModel> Likelihood::operator()(std::span<const double> values,
                                                     std::span<const double> slopes, double tolerance) {
  RunOptions options = problem_.run;
  options.relative_tolerance = tolerance;
  options.is_one_of_many = true;
  try {
    predictions_->run(options, values, slopes);
  } catch (const NumericalFailure& failure) {
    fault_ = failure.diagnostic;
    return std::nullopt;
  }
  return add_up();
}

std::optional<QuadraticModel> Likelihood::add_up() {
  const std::size_t size = problem_.estimated.size();
  std::vector<double> row(has_curvature_ ? size : 0);
  QuadraticModel total{0, std::vector<double>(size), {row.size(), row.size()}};
  QuadraticModel squares = total;
  for (std::size_t i = 0; i < problem_.fitted_count; ++i) {
    const Datum& datum = problem_.data[i];
    const Family family = problem_.family_of(datum);
    const std::span<const Pair> arguments = (*predictions_)[i];
    const Contribution own = contribution_of(family, datum.value, fixed_parts_[i], arguments[0]);
    if (!std::isfinite(own.value)) {
      fault_ = impossible_datum(problem_, i, arguments[0]);
      return std::nullopt;
    }
    add_to(family == Family::Squares ? squares : total, own, arguments.subspan(1), row);
  }
  const double variance = (2 * squares.value + least_sum_) / std::max(squares_count_, 1.0);
  total.value += squares_count_ / 2 * (std::log(2 * std::numbers::pi * variance) + 1);
  for (std::size_t j = 0; j < size; ++j) {
    total.gradient[j] += squares.gradient[j] / variance;
    for (std::size_t i = j; i < row.size(); ++i) {
      total.curvature(j, i) = total.curvature(i, j) += squares.curvature(i, j) / variance;
    }
  }
  if (std::isfinite(total.value) && all_finite(total.gradient) && all_finite(total.curvature.entries)) {
    return total;
  }
  fault_ = {Severity::Error,
            {},
            "the likelihood has no finite gradient",
            "start from values nearer to the data, and not from 0"};
  return std::nullopt;
}

Diagnostic impossible_datum(const Problem& problem, std::size_t datum, const Pair& arguments) {
  const Datum& it = problem.data[datum];
  const auto date = problem.model.calendar.date_at(it.t);
  return {Severity::Error, it.cell,
          fmt::format("at t = {:.7g}{}, the model has {} for {}, which cannot give {}", it.t,
                      date ? " (" + format_date(*date) + ")" : "", describe(problem.family_of(it), arguments),
                      problem.observables[it.series].name, it.value),
          "begin the data later or the model earlier, estimate the initial values, or add a small "
          "background to the mean"};
}

}  // namespace epic
