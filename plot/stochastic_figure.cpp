#include "plot/stochastic_figure.hpp"

#include <fmt/core.h>

#include "plot/axis.hpp"
#include "plot/run_figures.hpp"

namespace epic::plot {
namespace {

void add_paths(const RunSample& sample, Figure& figure) {
  const std::size_t width = sample.names.size();
  for (const std::vector<double>& path : sample.paths) {
    for (std::size_t series = 0; series < figure.legend.size(); ++series) {
      Curve curve{series, {}, sample.paths.size() > 1 ? Stroke::Thin : Stroke::Plain};
      for (std::uint64_t row = 0; row < sample.times.size(); ++row) {
        const double* values = &path[row * width];
        curve.points.push_back(figure.abscissa == Abscissa::State ? Point{values[0], values[1]}
                                                                  : Point{sample.times[row], values[series]});
      }
      figure.panels[0].curves.push_back(std::move(curve));
    }
  }
  figure.title += ": " + count_of(sample.paths.size(), "stochastic run", "stochastic runs");
}

void add_bands(const RunSample& sample, Figure& figure) {
  for (std::size_t series = 0; series < sample.names.size(); ++series) {
    const auto quantile = [&](double share) {
      std::vector<Point> points;
      for (std::uint64_t row = 0; row < sample.times.size(); ++row) {
        points.push_back(
            {sample.times[row], sample.row(row)[series]({"", Statistic::Kind::Quantile, share})});
      }
      return points;
    };
    figure.panels[0].bands.push_back({series, quantile(0.05), quantile(0.95)});
    figure.panels[0].bands.push_back({series, quantile(0.25), quantile(0.75)});
    figure.panels[0].curves.push_back({series, quantile(0.5)});
  }
  figure.title += fmt::format(": the median and the middle 50% and 90% of {} runs",
                              short_number(static_cast<double>(sample.runs)));
}

}  // namespace

Figure stochastic_figure(const Model& model, const RunSample& sample, bool is_phase_plane) {
  Figure figure = figure_for(model);
  figure.legend = sample.names;
  figure.panels.emplace_back();
  if (is_phase_plane) {
    figure.abscissa = Abscissa::State;
    figure.x_label = figure.legend[0];
    figure.legend.erase(figure.legend.begin());
  }
  (is_phase_plane || sample.runs <= RunSample::max_paths ? add_paths : add_bands)(sample, figure);
  if (figure.legend.size() == 1) figure.y_label = std::exchange(figure.legend, {}).front();
  return figure;
}

Figure sweep_trajectories(const Model& model, const RunSample& sample,
                          const std::vector<std::string>& labels) {
  constexpr std::size_t max_panels = 12;
  Figure figure = figure_for(model);
  if (labels.size() != sample.runs || labels.size() > max_series) {
    const std::string title = figure.title;
    figure = stochastic_figure(model, sample, false);
    if (sample.runs <= RunSample::max_paths) {
      figure.title = title + ": " + count_of(sample.runs, "run", "runs");
    }
    return figure;
  }
  figure.legend = labels;
  for (std::size_t column = 0; column < std::min(sample.names.size(), max_panels); ++column) {
    Panel& panel = figure.panels.emplace_back(Panel{sample.names[column]});
    for (const std::vector<double>& path : sample.paths) {
      Curve& curve = panel.curves.emplace_back(Curve{panel.curves.size(), {}});
      for (std::uint64_t row = 0; row < sample.times.size(); ++row) {
        curve.points.push_back({sample.times[row], path[row * sample.names.size() + column]});
      }
    }
  }
  if (figure.panels.size() == 1) figure.y_label = std::exchange(figure.panels[0].title, {});
  return figure;
}

}  // namespace epic::plot
