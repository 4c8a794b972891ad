#include "inference/sample/trajectories.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "inference/sample/predictive.hpp"
#include "numeric/distribution.hpp"
#include "numeric/statistics.hpp"
#include "numeric/symmetric.hpp"

namespace epic {
namespace {

// A problem whose data, after any that are fitted, are the columns at each row. An incidence is counted over
// the row's interval, or else from the row before. Only particles need the fitted data.
Problem observing_columns(Problem problem) {
  std::map<double, double> rows;
  for (const Datum& it : problem.data) {
    double& since = rows.try_emplace(it.t, it.t).first->second;
    since = std::min(since, it.since);
  }
  double before =
      rows.size() > 1 ? std::max(0.0, 2 * rows.begin()->first - std::next(rows.begin())->first) : 0;
  for (auto& [t, since] : rows) {
    if (since == t) since = before;
    before = t;
  }
  Model& model = problem.model;
  if (!is_stochastic(problem.run.method)) {
    model.observations.clear();
    problem.observables.clear();
    problem.fitted_count = 0;
  }
  const std::size_t first = problem.observables.size();
  for (const Output& it : model.columns) {
    for (std::size_t i = 0; static_cast<double>(i) < model.combinations(it.binders); ++i) {
      problem.observables.push_back(
          {model.observations.size(), i, model.element_name(it.heading, it.binders, i)});
    }
    model.observations.push_back({it.heading, it.span, it.binders, Family::Squares, {it.value}});
  }
  problem.data.erase(problem.data.begin() + static_cast<std::ptrdiff_t>(problem.fitted_count),
                     problem.data.end());
  for (const auto& [t, since] : rows) {
    for (std::size_t series = first; series < problem.observables.size(); ++series) {
      problem.data.push_back({series, 0, since, t, NAN, {}});
    }
  }
  return problem;
}

// For each datum, its value in each draw.
std::vector<std::vector<double>> values_in(const Problem& shown, const Matrix& draws,
                                           std::optional<std::uint64_t> seed, unsigned threads) {
  const auto data = std::span(shown.data).subspan(shown.fitted_count);
  std::vector<std::vector<double>> values(data.size());
  for_each_draw(shown, data, draws, seed, threads, [&](const std::vector<Pair>& own) {
    for (std::size_t i = 0; i < own.size(); ++i) values[i].push_back(own[i][0]);
  });
  return values;
}

template <class Summary>
std::vector<TrajectoryEstimate> summed_up(const Problem& shown, std::vector<std::vector<double>> values,
                                          const Summary& summary) {
  const auto data = std::span(shown.data).subspan(shown.fitted_count);
  const std::size_t first = data.front().series;
  std::vector<TrajectoryEstimate> all;
  for (const Observable& it : std::span(shown.observables).subspan(first)) all.push_back({it.name});
  for (std::size_t i = 0; i < values.size(); ++i) {
    TrajectoryEstimate::Point point{data[i].t};
    summary(values[i], point);
    all[data[i].series - first].points.push_back(point);
  }
  return all;
}

// Axes one standard deviation long, of the estimates and the path together. Those without an error count as
// fixed.
Matrix axes_of(const Fit& fit) {
  const std::size_t count = fit.estimates.size();
  const std::size_t path = fit.path ? fit.path->values.size() : 0;
  std::vector<std::size_t> free;
  for (std::size_t k = 0; k < count; ++k) {
    if (std::isfinite(fit.estimates[k].error)) free.push_back(k);
  }
  const Spectrum spectrum = spectrum_of(part_of(fit.correlations, free));
  Matrix axes(count + path, free.size() + path);
  for (std::size_t j = 0; j < free.size(); ++j) {
    for (std::size_t i = 0; i < free.size(); ++i) {
      axes(free[i], j) = fit.estimates[free[i]].error * spectrum.vectors(i, j) *
                         std::sqrt(std::max(spectrum.values[j], 0.0));
    }
    if (path > 0) add_product(fit.path->slopes, {&axes(0, j), count}, {&axes(count, j), path});
  }
  for (std::size_t j = 0; j < path; ++j) {
    for (std::size_t i = 0; i < path; ++i) axes(count + i, free.size() + j) = fit.path->axes(i, j);
  }
  return axes;
}

}  // namespace

std::vector<TrajectoryEstimate> trajectories_of(const Problem& problem, const Matrix& draws,
                                                std::uint64_t seed, unsigned threads) {
  const Problem shown = observing_columns(problem);
  return summed_up(shown, values_in(shown, draws, seed, threads),
                   [](std::vector<double>& values, TrajectoryEstimate::Point& point) {
                     std::ranges::sort(values);
                     const Spread spread = spread_of(values);
                     point.mean = spread.mean;
                     point.deviation = spread.deviation;
                     for (std::size_t i = 0; i < trajectory_levels.size(); ++i) {
                       point.quantiles.at(i) = quantile_of_sorted(values, trajectory_levels.at(i));
                     }
                   });
}

std::vector<TrajectoryEstimate> trajectories_of(const Problem& problem, const Fit& fit, std::uint64_t seed,
                                                unsigned threads) {
  if (fit.filter) {
    Matrix values(1, fit.estimates.size());
    values.entries = fit.values();
    return trajectories_of(problem, values, seed, threads);
  }
  constexpr double step = 1e-3;
  constexpr std::array<double, trajectory_levels.size()> scores{-1.959964, -1.644854, -0.674490, 0,
                                                                0.674490,  1.644854,  1.959964};
  Problem shown = observing_columns(problem);
  // A small step may cross a bound that the estimate is near.
  for (Symbol& symbol : shown.model.symbols) symbol.lower = symbol.upper = {};
  const Matrix axes = axes_of(fit);
  const std::vector<double> centre = fit.values();
  Matrix points(1 + 2 * axes.columns, centre.size());
  for (std::size_t row = 0; row < points.rows; ++row) {
    for (std::size_t k = 0; k < centre.size(); ++k) {
      points(row, k) = centre[k] + (row == 0 ? 0 : (row % 2 == 0 ? step : -step) * axes(k, (row - 1) / 2));
    }
  }
  const bool has_errors = axes.columns > 0 && std::ranges::none_of(fit.estimates, [](const Estimate& it) {
                            return it.status == Estimate::Status::Unidentified;
                          });
  const double last = problem.fitted().back().t;
  return summed_up(
      shown, values_in(shown, points, std::nullopt, threads),
      [&](const std::vector<double>& values, TrajectoryEstimate::Point& point) {
        double variance = 0;
        for (std::size_t row = 1; row < values.size(); row += 2) {
          variance += std::pow((values[row + 1] - values[row]) / (2 * step), 2);
        }
        point.mean = values.front();
        // The draws beyond the fitted rows are at their medians, and their spread is not known here.
        point.deviation = has_errors && (!fit.path || point.t <= last) ? std::sqrt(variance) : NAN;
        for (std::size_t i = 0; i < scores.size(); ++i) {
          point.quantiles.at(i) = point.mean + (scores.at(i) != 0 ? scores.at(i) * point.deviation : 0);
        }
      });
}

}  // namespace epic
