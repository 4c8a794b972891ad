#include "plot/random_figure.hpp"

#include <fmt/core.h>

#include "plot/axis.hpp"
#include "plot/run_figures.hpp"

namespace epic::plot {

RandomFigure::RandomFigure(Model& model, bool is_phase_plane) : figure_(figure_for(model)) {
  if (model.columns.size() > most_series) model.columns.resize(most_series);
  for (Output& column : model.columns) {
    if (!column.binders.empty()) column.heading += " (total)";
    column = summed(column, std::nullopt);
    figure_.legend.push_back(column.heading);
  }
  figure_.panels.emplace_back();
  if (!is_phase_plane) return;
  figure_.abscissa = Abscissa::State;
  figure_.x_label = figure_.legend[0];
  figure_.legend.erase(figure_.legend.begin());
}

void RandomFigure::add_paths(const RandomRuns& runs, std::uint64_t count) {
  const bool is_phase_plane = figure_.abscissa == Abscissa::State;
  const RandomRuns::Runner runner = runs.new_runner();
  std::vector<Curve>& curves = figure_.panels[0].curves;
  const std::uint64_t drawn = std::min(count, most_paths);
  for (std::uint64_t run = 0; run < drawn; ++run) {
    const std::size_t first = curves.size();
    for (std::size_t series = 0; series < figure_.legend.size(); ++series) {
      curves.push_back({series, {}, drawn > 1 ? Stroke::Thin : Stroke::Plain});
    }
    runner(run, [&](double t, std::span<const double> values) {
      for (std::size_t i = 0; i < figure_.legend.size(); ++i) {
        curves[first + i].points.push_back(is_phase_plane ? Point{values[0], values[1]}
                                                          : Point{t, values[i]});
      }
    });
  }
  figure_.title += ": " + count_of(drawn, "stochastic run", "stochastic runs");
}

void RandomFigure::add_bands(const RowTimes& rows, std::span<Sample> cells, std::uint64_t count) {
  const std::size_t width = figure_.legend.size();
  for (std::size_t series = 0; series < width; ++series) {
    const auto quantile = [&](double share) {
      std::vector<Point> points;
      for (std::uint64_t row = 0; row < rows.size(); ++row) {
        points.push_back({rows[row], cells[row * width + series]({"", Statistic::Kind::Quantile, share})});
      }
      return points;
    };
    figure_.panels[0].bands.push_back({series, quantile(0.05), quantile(0.95)});
    figure_.panels[0].bands.push_back({series, quantile(0.25), quantile(0.75)});
    figure_.panels[0].curves.push_back({series, quantile(0.5)});
  }
  figure_.title += fmt::format(": the median and the middle 50% and 90% of {} runs",
                               short_number(static_cast<double>(count)));
}

Figure RandomFigure::finished(bool logarithmic) {
  figure_.logarithmic = logarithmic;
  if (figure_.legend.size() == 1) figure_.y_label = std::exchange(figure_.legend, {}).front();
  return std::move(figure_);
}

}  // namespace epic::plot
