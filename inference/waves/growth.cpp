#include "inference/waves/growth.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "inference/fit/search.hpp"

namespace epic {
namespace {

// The coordinates are the log-odds at the middle time, ln r and ln K. The totals have their largest at 1.
class LogisticSquares {
 public:
  LogisticSquares(Totals totals, double base, double size)
      : totals_(totals),
        base_(base),
        size_(size),
        middle_(std::midpoint(totals.front().t, totals.back().t)) {}

  double middle() const { return middle_; }

  std::optional<QuadraticModel> operator()(std::span<const double> point) const {
    const double rate = std::exp(point[1]);
    const double capacity = std::exp(point[2]);
    QuadraticModel shape{0, {0, 0, 0}, {3, 3}};
    for (const Total& total : totals_) {
      const double share = 1 / (1 + std::exp(-(point[0] + rate * (total.t - middle_))));
      const double by_odds = capacity * share * (1 - share);
      const std::array row{by_odds, by_odds * rate * (total.t - middle_), capacity * share};
      const double miss = capacity * share - (total.value - base_) / size_;
      shape.value += miss * miss;
      for (std::size_t j = 0; j < row.size(); ++j) {
        shape.gradient[j] += miss * row[j];
        for (std::size_t i = 0; i < row.size(); ++i) shape.curvature(i, j) += row[i] * row[j];
      }
    }
    const auto count = static_cast<double>(totals_.size());
    const double variance = shape.value / count + 1e-20;
    shape.value = count / 2 * std::log(variance);
    for (double& entry : shape.gradient) entry /= variance;
    for (double& entry : shape.curvature.entries) entry /= variance;
    return std::isfinite(shape.value) ? std::optional(std::move(shape)) : std::nullopt;
  }

 private:
  Totals totals_;
  double base_;
  double size_;
  double middle_;
};

// That of a weighted sum of the coordinates.
double error_of(const Spectrum& information, const std::array<double, 3>& weights, double count) {
  double variance = 0;
  for (std::size_t j = 0; j < weights.size(); ++j) {
    double along = 0;
    for (std::size_t i = 0; i < weights.size(); ++i) along += weights[i] * information.vectors(i, j);
    variance += along * along / information.values[j];
  }
  return std::sqrt(variance * count / (count - 3));
}

}  // namespace

std::optional<ExponentialFit> fit_exponential(Totals totals, double base) {
  std::vector<Total> logs;
  Total mean{0, 0};
  for (const Total& total : totals) {
    if (total.value <= base) continue;
    logs.push_back({total.t, std::log(total.value - base)});
    mean = {mean.t + total.t, mean.value + logs.back().value};
  }
  if (logs.size() < 2) return std::nullopt;
  const auto count = static_cast<double>(logs.size());
  mean = {mean.t / count, mean.value / count};
  double spread = 0;
  double together = 0;
  for (const Total& it : logs) {
    spread += (it.t - mean.t) * (it.t - mean.t);
    together += (it.t - mean.t) * (it.value - logs.front().value);
  }
  ExponentialFit fit{logs.front().t, logs.back().t, mean.value - together / spread * mean.t,
                     together / spread};
  for (const Total& it : logs) fit.sum_of_squares += std::pow(it.value - fit.a - fit.r * it.t, 2);
  if (logs.size() > 2) {
    fit.r_error = std::sqrt(fit.sum_of_squares / (count - 2) / spread);
    fit.a_error = fit.r_error * std::sqrt(spread / count + mean.t * mean.t);
  }
  return fit;
}

std::optional<LogisticFit> fit_logistic(Totals totals, double base) {
  if (totals.size() < 4) return std::nullopt;
  const double size = std::ranges::max(totals, {}, &Total::value).value - base;
  if (!(size > 0) || totals.back().value <= totals.front().value) return std::nullopt;
  const LogisticSquares squares(totals, base, size);
  const double length = totals.back().t - totals.front().t;
  const double halfway =
      std::ranges::find_if(totals, [&](const Total& it) { return it.value - base >= size / 2; })->t;
  const BoxBounds region{{-1e5, std::log(1e-3 / length), -5}, {1e5, std::log(1e4 / length), 14}};

  std::optional<Minimum> best;
  for (const double steepness : {3.0, 10.0, 40.0}) {
    const double rate = steepness / length;
    auto found =
        minimise(squares, {rate * (squares.middle() - halfway), std::log(rate), 0}, region, {1e-6, 500});
    if (found && (!best || found->shape.value < best->shape.value)) best = std::move(found);
  }
  const auto optimum = best ? polish(squares, best->point, region, 500) : std::nullopt;
  if (!optimum) return std::nullopt;

  const std::vector<double>& point = optimum->point;
  LogisticFit fit{point[0] - std::exp(point[1]) * squares.middle(), std::exp(point[1]),
                  size * std::exp(point[2])};
  for (const Total& total : totals) fit.sum_of_squares += std::pow(total.value - base - fit(total.t), 2);
  fit.has_converged = optimum->has_converged && point[2] < region.upper[2];
  const Spectrum information = spectrum_of(optimum->shape.curvature);
  const auto count = static_cast<double>(totals.size());
  fit.a_error = error_of(information, {1, -fit.r * squares.middle(), 0}, count);
  fit.r_error = error_of(information, {0, fit.r, 0}, count);
  fit.capacity_error = error_of(information, {0, 0, fit.capacity}, count);
  return fit;
}

}  // namespace epic
