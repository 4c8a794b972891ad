#include "plot/posterior_figures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "plot/axis.hpp"
#include "plot/run_figures.hpp"

namespace epic::plot {
namespace {

// A normal kernel with Silverman's width, mirrored at the ends so that a density that is cut off shows so.
std::vector<Point> density_of(std::span<const double> draws, const Spread& spread, double lowest,
                              double highest) {
  constexpr int points = 120;
  const auto count = static_cast<double>(draws.size());
  const double width =
      1.06 * std::min(spread.deviation, (spread.upper - spread.lower) / 3.92) * std::pow(count, -0.2);
  std::vector<Point> curve;
  for (int i = 0; i <= points && width > 0; ++i) {
    const double x = std::lerp(lowest, highest, static_cast<double>(i) / points);
    double sum = 0;
    for (const double draw : draws) {
      if (draw < lowest || draw > highest) continue;
      for (const double image : {draw, 2 * lowest - draw, 2 * highest - draw}) {
        sum += std::exp(-std::pow((x - image) / width, 2) / 2);
      }
    }
    curve.push_back({x, sum / (2.5066 * count * width)});
  }
  return curve;
}

void add_fan(const Forecast& forecast, std::size_t series, Panel& panel) {
  const auto quantiles = [&](double level) {
    std::vector<Point> points;
    for (const Forecast::Entry& it : forecast.entries) {
      if (it.datum.series == series) points.push_back({it.datum.t, it.prediction.quantile(level)});
    }
    if (points.size() != 1) return points;
    // A single row is drawn as a box.
    const auto [x, y] = points.front();
    const double width = (x - forecast.origin) / 5;
    return std::vector<Point>{{x - width, y}, {x + width, y}};
  };
  for (const double level : {0.025, 0.1, 0.25}) {
    panel.bands.push_back({1, quantiles(level), quantiles(1 - level)});
  }
  panel.curves.push_back({1, quantiles(0.5)});
}

}  // namespace

Figure sample_figure(const Model& model, const PosteriorSample& sample) {
  constexpr std::size_t max_values = 12;
  constexpr std::size_t max_traced = 1000;
  Figure figure{
      .title = figure_for(model).title + ", posterior", .abscissa = Abscissa::Parameter, .columns = 2};
  const std::size_t chains = std::min(sample.chains.size(), max_series);
  while (figure.legend.size() < chains) {
    figure.legend.push_back(fmt::format("chain {}", figure.legend.size() + 1));
  }
  for (const Marginal& it :
       std::span(sample.marginals)
           .first(std::min(sample.estimates().empty() ? sample.path_size : sample.estimates().size(),
                           max_values))) {
    Panel density{.title = it.name + ": density"};
    Panel trace{.title = it.name + ": draws in turn", .hugs_values = true};
    const auto [lowest, highest] = std::ranges::minmax(it.draws);
    const double margin = (it.spread.upper - it.spread.lower) / 2;
    const std::size_t length = sample.chains.front().draws.size();
    for (std::size_t chain = 0; chain < chains; ++chain) {
      const auto own = std::span(it.draws).subspan(chain * length, length);
      density.curves.push_back({chain, density_of(own, it.spread, std::max(lowest, it.spread.lower - margin),
                                                  std::min(highest, it.spread.upper + margin))});
      Curve& path = trace.curves.emplace_back(Curve{chain, {}, Stroke::Thin});
      for (std::size_t i = 0; i < length; i += (length + max_traced - 1) / max_traced) {
        path.points.push_back({static_cast<double>(i + 1), own[i]});
      }
    }
    density.events = {{it.spread.lower, "2.5%"}, {it.spread.upper, "97.5%"}};
    figure.panels.push_back(std::move(density));
    figure.panels.push_back(std::move(trace));
  }
  return figure;
}

Figure forecast_figure(const Problem& problem, std::span<const Forecast> forecasts, bool logarithmic) {
  constexpr std::size_t max_panels = 16;
  Figure figure = figure_for(problem.model);
  figure.title += forecasts.size() > 1 ? ", back-test" : ", forecast";
  figure.legend = {"data", "median, and the middle 50%, 80% and 95%"};
  figure.dotted_series = 1;
  figure.logarithmic = logarithmic;
  for (std::size_t series = 0; series < std::min(problem.observables.size(), max_panels); ++series) {
    Panel& panel =
        figure.panels.emplace_back(Panel{problem.observables[series].name, {{0, {}, Stroke::Dots}}});
    for (const Datum& datum : problem.data) {
      if (datum.series == series) panel.curves[0].points.push_back({datum.t, datum.value});
    }
    for (const Forecast& forecast : forecasts) {
      add_fan(forecast, series, panel);
      panel.events.push_back({forecast.origin, forecasts.size() > 1 ? "" : "forecast"});
    }
  }
  if (figure.panels.size() == 1) figure.y_label = std::exchange(figure.panels[0].title, {});
  return figure;
}

Figure with_trajectories(Figure figure, const std::vector<TrajectoryEstimate>& trajectories,
                         std::size_t series) {
  constexpr std::size_t max_panels = 16;
  if (trajectories.empty()) return figure;
  if (figure.panels.size() == 1) figure.panels[0].title = std::exchange(figure.y_label, {});
  // A logarithmic scale is meant for the counts.
  for (Panel& panel : figure.panels) panel.logarithmic = panel.logarithmic || figure.logarithmic;
  figure.logarithmic = false;
  const std::vector<Rule> events = figure.panels.empty() ? std::vector<Rule>{} : figure.panels[0].events;
  for (const TrajectoryEstimate& it :
       std::span(trajectories).first(std::min(trajectories.size(), max_panels))) {
    const auto quantiles = [&](std::size_t level) {
      std::vector<Point> points;
      for (const TrajectoryEstimate::Point& point : it.points) {
        if (std::isfinite(point.quantiles.at(level))) points.push_back({point.t, point.quantiles.at(level)});
      }
      return points;
    };
    Panel panel{.title = it.name, .curves = {{series, quantiles(3)}}, .events = events, .hugs_values = true};
    if (!quantiles(0).empty()) {
      panel.bands = {{series, quantiles(0), quantiles(6)}, {series, quantiles(2), quantiles(4)}};
    }
    if (it.name == "Rt()") panel.levels.push_back({1, ""});
    figure.panels.push_back(std::move(panel));
  }
  if (figure.panels.size() <= 4) {
    figure.columns = 1;
    figure.width = 760;
  }
  return figure;
}

Figure trajectory_figure(const Model& model, const std::vector<TrajectoryEstimate>& trajectories) {
  Figure figure = figure_for(model);
  figure.title += ", posterior";
  figure.legend = {"median, and the middle 50% and 95%"};
  return with_trajectories(std::move(figure), trajectories, 0);
}

}  // namespace epic::plot
