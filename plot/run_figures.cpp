#include "plot/run_figures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <optional>

#include "plot/axis.hpp"
#include "runtime/observers/curves.hpp"
#include "runtime/observers/peaks.hpp"
#include "runtime/simulation.hpp"

namespace epic::plot {
namespace {

constexpr std::size_t most_panels = 24;

struct Recording {
  std::vector<std::vector<Point>> curves;
  std::vector<std::vector<Extremum>> maxima;
  std::vector<Extremum> peaks;
  std::vector<Rule> events;
  std::vector<Diagnostic> warnings;
};

Recording record(const CompiledModel& compiled, const RunOptions& options, const RowTimes& times,
                 CurveRecorder::Thinning thinning, double pieces = CurveRecorder::usual_pieces) {
  CurveRecorder curves(compiled, 0, options.end, thinning, pieces);
  PeakTracker peaks(compiled, 0, options.end);
  peaks.follow_waves();
  const bool needs_rows = std::ranges::any_of(
      compiled.system().outputs[0], [](const Output& it) { return it.value.has(trait::incidence); });
  const auto at_row = [&](double t, std::span<const double> values) {
    curves.observe_row(t, values);
    peaks.observe_row(t, values);
  };
  RowSampler rows(compiled, 0, needs_rows ? times : RowTimes(std::max(options.end, 1.0), options.end), at_row,
                  RowSampler::Values::Any);
  const RunReport report = simulate(compiled, options, {&rows, &curves, &peaks});

  Recording recording;
  recording.peaks = peaks.peaks();
  recording.warnings = report.warnings;
  for (std::size_t i = 0; i < curves.curves().size(); ++i) {
    std::vector<Point>& points = recording.curves.emplace_back();
    for (const Extremum& sample : curves.curves()[i]) points.push_back({sample.t, sample.value});
    recording.maxima.push_back(peaks.local_maxima(i));
  }
  for (const auto& [t, label] : report.events) recording.events.push_back({t, label});
  return recording;
}

// For the panel's last curve. Every wave that shows gets a dot while they are few, and the highest its value.
void mark_peaks(Panel& panel, std::vector<Extremum> maxima, const Calendar& calendar, bool with_time) {
  constexpr std::size_t most_dots = 6;
  const Curve& curve = panel.curves.back();
  std::erase_if(maxima, [&](const Extremum& peak) {
    return std::ranges::none_of(curve.points, [&](const Point& it) {
      return it.x > peak.t && it.y < peak.value - 0.005 * std::abs(peak.value);
    });
  });
  const auto highest = std::ranges::max_element(maxima, {}, &Extremum::value);
  for (auto peak = maxima.begin(); peak != maxima.end(); ++peak) {
    if (peak != highest && maxima.size() > most_dots) continue;
    const auto date = calendar.date_at(peak->t);
    const std::string when = date ? " on " + format_date(*date) : " at t = " + short_number(peak->t);
    panel.marks.push_back({{peak->t, peak->value},
                           curve.series,
                           peak == highest ? short_number(peak->value) + (with_time ? when : "") : ""});
  }
}

// The first index of the columns that has few enough members for a panel each.
std::optional<IndexId> panel_index(const Model& model) {
  for (const Output& column : model.columns) {
    for (const BinderId binder : column.binders) {
      const std::size_t size = model.index_of(binder).size;
      if (size > 1 && size <= most_panels) return model.binders[binder].index;
    }
  }
  return std::nullopt;
}

std::string stratum_title(const Index& index, std::size_t member) {
  return index.labels.empty() ? index.name + " " + index.member(member) : index.member(member);
}

}  // namespace

Figure figure_for(const Model& model) {
  const Calendar& calendar = model.calendar;
  return {.title = std::filesystem::path(model.name).stem().string(),
          .x_label = calendar.origin ? "date" : fmt::format("time ({}s)", name_of(calendar.unit)),
          .calendar = calendar};
}

Output summed(Output output, std::optional<BinderId> kept) {
  for (std::size_t i = output.binders.size(); i-- > 0;) {
    if (output.binders[i] != kept) output.value = sum_over(output.binders[i], output.value, {});
  }
  output.binders = kept ? std::vector{*kept} : std::vector<BinderId>{};
  return output;
}

TimeFigure::TimeFigure(const Model& model, bool has_totals)
    : blank_(figure_for(model)), strata_(panel_index(model)) {
  const auto columns = std::span(model.columns).first(std::min(model.columns.size(), most_series));
  for (const Output& column : columns) {
    const auto own = std::ranges::find(
        column.binders, strata_, [&](BinderId binder) { return std::optional(model.binders[binder].index); });
    outputs_.push_back(summed(column, own != column.binders.end() ? std::optional(*own) : std::nullopt));
    blank_.legend.push_back(column.heading +
                            (outputs_.back().binders.size() < column.binders.size() ? " (total)" : ""));
  }
  std::vector<Output> all = outputs_;
  for (std::size_t i = 0; i < columns.size() && has_totals && strata_; ++i) {
    all.push_back(summed(columns[i], std::nullopt));
  }
  has_totals_ = has_totals;
  compiled_.emplace(model, std::vector<std::vector<Output>>{all});
}

Figure time_figure(const Run& run) { return TimeFigure(run.model, false).draw(run.options, run.rows).figure; }

TimeFigure::Drawing TimeFigure::draw(const RunOptions& options, const RowTimes& rows,
                                     std::optional<double> width) const {
  const Model& model = compiled_->model();
  Recording recording = record(*compiled_, options, rows, CurveRecorder::Thinning::Envelope,
                               width.value_or(CurveRecorder::usual_pieces));
  Drawing drawing{blank_, {}, std::move(recording.warnings)};
  for (std::size_t i = 0; i < outputs_.size() && has_totals_; ++i) {
    const std::size_t total = recording.curves.size() - outputs_.size() + i;
    drawing.totals.push_back({outputs_[i].heading, recording.peaks[total], recording.curves[total].back().y});
  }

  Figure& figure = drawing.figure;
  const std::size_t members = strata_ ? model.indices[*strata_].size : 0;
  for (std::size_t i = 0; i < members; ++i) {
    figure.panels.push_back({.title = stratum_title(model.indices[*strata_], i), .shares_scale = true});
  }
  figure.panels.push_back({strata_ ? "all together" : ""});
  figure.panels.push_back({.title = "reproduction number", .levels = {{1, ""}}});
  std::size_t curve = 0;
  for (std::size_t series = 0; series < outputs_.size(); ++series) {
    const Output& output = outputs_[series];
    const bool is_number = output.value->op == Op::Symbol && output.value.has(trait::reproduction);
    for (std::size_t i = 0; i < (output.binders.empty() ? 1 : members); ++i, ++curve) {
      Panel& panel = figure.panels[output.binders.empty() ? members + (is_number ? 1 : 0) : i];
      panel.curves.push_back({series, std::move(recording.curves[curve])});
      if (!is_number) mark_peaks(panel, recording.maxima[curve], model.calendar, !strata_);
    }
  }
  std::erase_if(figure.panels, [](const Panel& panel) { return panel.curves.empty(); });
  for (Panel& panel : figure.panels) panel.events = recording.events;
  if (figure.legend.size() == 1) figure.y_label = std::exchange(figure.legend, {}).front();
  if (figure.panels.size() == 1) figure.panels[0].title.clear();
  return drawing;
}

Figure comparison_figure(std::vector<Run> runs) {
  Figure figure = figure_for(runs.front().model);
  for (Run& run : runs) {
    const std::size_t series = figure.legend.size();
    figure.legend.push_back(run.name);
    std::vector<Output> outputs;
    for (const Output& column : run.model.columns) outputs.push_back(summed(column, std::nullopt));
    Recording recording =
        record({run.model, {outputs}}, run.options, run.rows, CurveRecorder::Thinning::Envelope);
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      const std::string title = outputs[i].heading + (run.model.columns[i].binders.empty() ? "" : " (total)");
      auto panel = std::ranges::find(figure.panels, title, &Panel::title);
      if (panel == figure.panels.end() && figure.panels.size() == most_panels) continue;
      if (panel == figure.panels.end()) panel = figure.panels.insert(panel, {title});
      panel->curves.push_back({series, std::move(recording.curves[i])});
      mark_peaks(*panel, recording.maxima[i], run.model.calendar, false);
      for (const Rule& event : recording.events) panel->events.push_back({event.at, "", series});
    }
  }
  if (figure.panels.size() == 1) figure.y_label = std::exchange(figure.panels[0].title, {});
  return figure;
}

Figure phase_figure(std::vector<Run> runs) {
  Figure figure = figure_for(runs.front().model);
  figure.abscissa = Abscissa::State;
  figure.x_label = runs.front().model.columns[0].heading;
  figure.y_label = runs.front().model.columns[1].heading;
  Panel& panel = figure.panels.emplace_back();
  for (const Run& run : runs) {
    const Recording recording =
        record({run.model, {{summed(run.model.columns[0], {}), summed(run.model.columns[1], {})}}},
               run.options, run.rows, CurveRecorder::Thinning::Even);
    Curve& path = panel.curves.emplace_back(Curve{panel.curves.size(), {}});
    for (std::size_t i = 0; i < recording.curves[0].size(); ++i) {
      path.points.push_back({recording.curves[0][i].y, recording.curves[1][i].y});
    }
    panel.marks.push_back({path.points.front(), path.series, path.series == 0 ? "start" : ""});
    if (runs.size() > 1) figure.legend.push_back(run.name);
  }
  return figure;
}

}  // namespace epic::plot
