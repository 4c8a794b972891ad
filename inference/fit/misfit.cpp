#include "inference/fit/misfit.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/lower/sensitivity.hpp"
#include "runtime/failure.hpp"

namespace epic {
namespace {

// The logarithm of a mean that has died out may have no value.
double or_zero(double value) { return std::isfinite(value) ? value : 0; }

double surprise_of(const Pair& loglik) { return loglik[0] > -1e30 ? std::max(-loglik[0], 0.0) : 1e30; }

double change_of_centre(Family family, const Pair& arguments, const Pair& change) {
  if (family == Family::Loglik) return change[0] * (arguments[0] < 0 ? -1 : 0);
  if (family == Family::Binomial) return change[0] * arguments[1] + arguments[0] * change[1];
  return family == Family::Lognormal ? std::exp(arguments[0]) * change[0] : change[0];
}

}  // namespace

LogMisfit::LogMisfit(const CompiledProblem& compiled, bool has_slopes)
    : problem_(compiled.problem),
      predictor_(problem_.model, compiled.plain, has_slopes ? compiled.differentiated() : compiled.plain,
                 problem_.estimated, problem_.observables, problem_.fitted()),
      slope_count_(has_slopes ? problem_.estimated.size() : 0),
      floors_(problem_.observables.size(), HUGE_VAL) {
  std::vector<double> largest(floors_.size());
  for (const Datum& it : problem_.fitted()) {
    if (it.value != 0) floors_[it.series] = std::min(floors_[it.series], std::abs(it.value));
    largest[it.series] = std::max(largest[it.series], std::abs(it.value));
  }
  for (std::size_t i = 0; i < floors_.size(); ++i) {
    floors_[i] = largest[i] > 0 ? std::max(floors_[i], 1e-6 * largest[i]) : 1;
  }
}

std::optional<QuadraticModel> LogMisfit::operator()(std::span<const double> values) {
  const std::size_t size = slope_count_;
  RunOptions options = problem_.run;
  options.relative_tolerance = std::max(options.relative_tolerance, 1e-4);
  options.is_one_of_many = true;
  try {
    stiff_from_ = predictor_.run(options, values, values.first(size)).stiff_from.value_or(HUGE_VAL);
  } catch (const NumericalFailure& failure) {
    stiff_from_ = failure.ran_out_of_steps ? 0 : HUGE_VAL;
    return std::nullopt;
  }
  QuadraticModel total{0, std::vector<double>(size), {size, size}};
  std::vector<double> row(size);
  for (std::size_t i = 0; i < problem_.fitted_count; ++i) {
    const Datum& datum = problem_.data[i];
    const Family family = problem_.family_of(datum);
    const double floor = family == Family::Loglik ? 1 : floors_[datum.series];
    const Pair& arguments = predictor_[i][0];
    // A loglik has no centre, so its own surprise stands in for the distance.
    const bool is_own = family == Family::Loglik;
    const double centre = is_own ? surprise_of(arguments) : or_zero(centre_of(family, arguments));
    const double miss = std::asinh(centre / floor) - (is_own ? 0 : std::asinh(datum.value / floor));
    total.value += miss * miss / 2;
    for (std::size_t k = 0; k < size; ++k) {
      row[k] = or_zero(change_of_centre(family, arguments, predictor_[i][k + 1]) / std::hypot(centre, floor));
      total.gradient[k] += miss * row[k];
    }
    for (std::size_t j = 0; j < size; ++j) {
      for (std::size_t k = 0; k < size; ++k) total.curvature(k, j) += row[k] * row[j];
    }
  }
  return total;
}

std::vector<double> LogMisfit::unexplained() const {
  struct Sums {
    double count = 0;
    double values = 0;
    double squares = 0;
    double misses = 0;
    std::optional<double> surprise{};
  };
  std::vector<Sums> sums(floors_.size());
  for (std::size_t i = 0; i < problem_.fitted_count; ++i) {
    const Datum& datum = problem_.data[i];
    Sums& own = sums[datum.series];
    ++own.count;
    if (problem_.family_of(datum) == Family::Loglik) {
      own.surprise = own.surprise.value_or(0) + surprise_of(predictor_[i][0]);
      continue;
    }
    own.values += datum.value;
    own.squares += datum.value * datum.value;
    own.misses += std::pow(datum.value - or_zero(centre_of(problem_.family_of(datum), predictor_[i][0])), 2);
  }
  std::vector<double> shares;
  for (const Sums& it : sums) {
    // A row that is 10 standard deviations off has a surprise of 50.
    if (it.surprise) shares.push_back(*it.surprise / (50 * it.count));
    if (it.squares == 0) continue;
    shares.push_back(it.misses / std::max(it.squares - it.values * it.values / it.count, 1e-4 * it.squares));
  }
  return shares;
}

}  // namespace epic
