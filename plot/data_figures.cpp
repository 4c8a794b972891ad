#include "plot/data_figures.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "plot/run_figures.hpp"

namespace epic::plot {
namespace {

void add_filter_panels(std::span<const FittedModel> models, Figure& figure) {
  Panel sizes{.title = "effective sample size, of " + std::to_string(models.front().fit->filter->particles) +
                       " particles"};
  Panel shares{.title = "each row's share of the log-likelihood", .hugs_values = true};
  for (std::size_t k = 0; k < models.size(); ++k) {
    const double shift = models.front().problem->data.front().t - models[k].problem->data.front().t;
    sizes.curves.push_back({k + 1, {}, Stroke::Thin});
    shares.curves.push_back({k + 1, {}, Stroke::Dots});
    for (const FilterRow& it : models[k].fit->filter->rows) {
      sizes.curves.back().points.push_back({it.t + shift, it.effective_size});
      shares.curves.back().points.push_back({it.t + shift, it.log_likelihood});
    }
  }
  figure.panels.push_back(std::move(sizes));
  figure.panels.push_back(std::move(shares));
  if (figure.panels.size() > 4) return;
  figure.columns = 1;
  figure.width = 760;
}

std::vector<Point> residuals_of(const FittedModel& model, std::size_t series) {
  std::vector<Point> points;
  for (std::size_t i = 0; i < model.problem->data.size(); ++i) {
    const Datum& datum = model.problem->data[i];
    const Family family = model.problem->family_of(datum);
    if (datum.series == series && family != Family::Loglik && std::isfinite(datum.t)) {
      points.push_back({datum.t, residual_of(family, datum.value, model.fit->arguments[i])});
    }
  }
  return points;
}

}  // namespace

Figure data_figure(const std::string& title, const Dataset& data) {
  Figure figure{.title = title,
                .x_label = data.has_dates ? "date" : data.time_heading,
                .calendar = {TimeUnit::Day, data.origin},
                .abscissa = data.has_dates ? Abscissa::Time : Abscissa::Parameter};
  for (const DataSeries& series : data.series) {
    Curve curve{0, {}, Stroke::Dots};
    for (std::size_t row = data.first; row < data.end; ++row) {
      if (!std::isnan(series.values[row])) {
        curve.points.push_back({data.times[row] - data.origin.value_or(0), series.values[row]});
      }
    }
    figure.panels.push_back({series.source.name(), {std::move(curve)}});
  }
  if (figure.panels.size() == 1) figure.y_label = std::exchange(figure.panels[0].title, {});
  return figure;
}

Figure fit_figure(std::span<const FittedModel> models, bool logarithmic) {
  const Problem& shared = *models.front().problem;
  Figure figure = figure_for(shared.model);
  figure.title = models.size() > 1 ? "fitted models, the best first" : figure.title + ", fitted";
  figure.legend = {"data"};
  figure.dotted_series = 1;
  const bool is_filtered = models.front().fit->filter.has_value();
  for (const FittedModel& model : models) {
    figure.legend.push_back(models.size() > 1 ? model.name : (is_filtered ? "filter" : "fit"));
  }
  const std::size_t count = models.front().fit->curves.size();
  figure.columns = count > 4 ? 4 : 2;

  for (std::size_t series = 0; series < count; ++series) {
    const Observable& observable = shared.observables[series];
    const bool is_plain = shared.model.observations[observable.observation].family == Family::Squares;
    Panel values{.title = observable.name, .curves = {{0, {}, Stroke::Dots}}, .logarithmic = logarithmic};
    Panel residuals{.title = is_plain ? "data less fit" : "data less fit, in standard deviations",
                    .levels = {{0, ""}}};
    for (const Datum& datum : shared.data) {
      if (datum.series == series && std::isfinite(datum.t)) {
        values.curves[0].points.push_back({datum.t, datum.value});
      }
    }
    for (std::size_t k = 0; k < models.size(); ++k) {
      const Problem& problem = *models[k].problem;
      values.curves.push_back({k + 1, points_of(models[k].fit->curves[series])});
      Curve& misses =
          residuals.curves.emplace_back(Curve{k + 1, residuals_of(models[k], series), Stroke::Dots});
      // Each model may have its own t = 0.
      const double shift = k > 0 ? shared.data.front().t - problem.data.front().t : 0;
      for (Curve* curve : {&values.curves.back(), &misses}) {
        for (Point& point : curve->points) point.x += shift;
      }
    }
    if (shared.fitted_count < shared.data.size()) {
      values.events = residuals.events = {
          {std::midpoint(shared.fitted().back().t, shared.data[shared.fitted_count].t), "held out"}};
    }
    figure.panels.push_back(std::move(values));
    if (!is_filtered && !residuals.curves.front().points.empty()) {
      figure.panels.push_back(std::move(residuals));
    }
  }
  if (is_filtered) add_filter_panels(models, figure);
  return figure;
}

}  // namespace epic::plot
