#include "plot/run_figures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <optional>

#include "plot/axis.hpp"

namespace epic::plot {
namespace {

// For the panel's last curve. Every wave that shows gets a dot while they are few, and the highest its value.
void mark_peaks(Panel& panel, const Trajectory::Curve& recorded, const Calendar& calendar, bool with_time) {
  constexpr std::size_t max_dots = 6;
  std::vector<Extremum> maxima = recorded.local_maxima;
  const Extremum& top = recorded.peak;
  const Curve& curve = panel.curves.back();
  std::erase_if(maxima, [&](const Extremum& peak) {
    return std::ranges::none_of(curve.points, [&](const Point& it) {
      return it.x > peak.t && it.y < peak.value - 0.005 * std::abs(peak.value);
    });
  });
  // Of equal peaks it is the first.
  const auto highest = std::ranges::max_element(maxima, {}, [&](const Extremum& peak) {
    return std::abs(peak.t - top.t) <= 1e-6 * top.t ? HUGE_VAL : peak.value;
  });
  for (auto peak = maxima.begin(); peak != maxima.end(); ++peak) {
    if (peak != highest && maxima.size() > max_dots) continue;
    const auto date = calendar.date_at(peak->t);
    const std::string when = date ? " on " + format_date(*date) : " at t = " + short_number(peak->t);
    panel.marks.push_back({{peak->t, peak->value},
                           curve.series,
                           peak == highest ? short_number(peak->value) + (with_time ? when : "") : ""});
  }
}

std::string title_of(const Trajectory::Series& series) {
  return series.heading + (series.is_sum ? " (total)" : "");
}

}  // namespace

Figure figure_for(const Model& model) {
  const Calendar& calendar = model.calendar;
  return {.title = std::filesystem::path(model.name).stem().string(),
          .x_label = calendar.origin ? "date" : fmt::format("time ({}s)", name_of(calendar.unit)),
          .calendar = calendar};
}

std::vector<Point> points_of(std::span<const Extremum> samples) {
  std::vector<Point> points;
  for (const Extremum& sample : samples) points.push_back({sample.t, sample.value});
  return points;
}

Figure time_figure(const Model& model, const Trajectory& trajectory) {
  Figure figure = figure_for(model);
  const std::size_t strata = trajectory.strata.size();
  for (const std::string& title : trajectory.strata) {
    figure.panels.push_back({.title = title, .shares_scale = true});
  }
  figure.panels.push_back({strata > 0 ? "all together" : ""});
  figure.panels.push_back({.title = "reproduction number", .levels = {{1, ""}}});
  for (const Trajectory::Series& series : trajectory.series) {
    for (std::size_t i = 0; i < series.curves.size(); ++i) {
      Panel& panel =
          figure.panels[series.curves.size() > 1 ? i : strata + (series.is_reproduction_number ? 1 : 0)];
      panel.curves.push_back({figure.legend.size(), points_of(series.curves[i].samples)});
      if (!series.is_reproduction_number) mark_peaks(panel, series.curves[i], model.calendar, strata == 0);
    }
    figure.legend.push_back(title_of(series));
  }
  std::erase_if(figure.panels, [](const Panel& panel) { return panel.curves.empty(); });
  for (Panel& panel : figure.panels) {
    for (const auto& [t, label] : trajectory.events) panel.events.push_back({t, label});
  }
  if (figure.legend.size() == 1) figure.y_label = std::exchange(figure.legend, {}).front();
  if (figure.panels.size() == 1) figure.panels[0].title.clear();
  return figure;
}

Figure comparison_figure(const Model& model, std::span<const NamedTrajectory> runs) {
  Figure figure = figure_for(model);
  for (const auto& [name, trajectory] : runs) {
    const std::size_t colour = figure.legend.size();
    figure.legend.push_back(name);
    for (const Trajectory::Series& series : trajectory->series) {
      auto panel = std::ranges::find(figure.panels, title_of(series), &Panel::title);
      if (panel == figure.panels.end() && figure.panels.size() == TrajectoryLayout::max_strata) continue;
      if (panel == figure.panels.end()) panel = figure.panels.insert(panel, {title_of(series)});
      panel->curves.push_back({colour, points_of(series.curves.front().samples)});
      mark_peaks(*panel, series.curves.front(), model.calendar, false);
      for (const auto& event : trajectory->events) panel->events.push_back({event.first, "", colour});
    }
  }
  if (figure.panels.size() == 1) figure.y_label = std::exchange(figure.panels[0].title, {});
  return figure;
}

Figure phase_figure(const Model& model, std::span<const NamedTrajectory> runs) {
  Figure figure = figure_for(model);
  figure.abscissa = Abscissa::State;
  figure.x_label = runs.front().trajectory->series[0].heading;
  figure.y_label = runs.front().trajectory->series[1].heading;
  Panel& panel = figure.panels.emplace_back();
  for (const auto& [name, trajectory] : runs) {
    const std::vector<Extremum>& xs = trajectory->series[0].curves.front().samples;
    const std::vector<Extremum>& ys = trajectory->series[1].curves.front().samples;
    Curve& path = panel.curves.emplace_back(Curve{panel.curves.size(), {}});
    for (std::size_t i = 0; i < std::min(xs.size(), ys.size()); ++i) {
      path.points.push_back({xs[i].value, ys[i].value});
    }
    panel.marks.push_back({path.points.front(), path.series, path.series == 0 ? "start" : ""});
    if (runs.size() > 1) figure.legend.push_back(name);
  }
  return figure;
}

}  // namespace epic::plot
