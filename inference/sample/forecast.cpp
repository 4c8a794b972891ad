#include "inference/sample/forecast.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace epic {
namespace {

constexpr double max_entries = 20'000;

// Months and years keep their day, or stay at the month's end.
double time_after(const Dataset& data, double from, std::size_t rows) {
  const double months = std::round(data.spacing / 30.44);
  if (!data.has_dates || months < 1 || std::abs(data.spacing / months - 30.44) > 0.7 ||
      std::fmod(data.spacing, 7) == 0) {
    return from + static_cast<double>(rows) * data.spacing;
  }
  const auto [year, month, day] = parts_of(static_cast<Date>(from));
  const int later = 12 * year + month - 1 + static_cast<int>(months) * static_cast<int>(rows);
  for (int last = parts_of(static_cast<Date>(from) + 1)[2] == 1 ? 31 : day; last > 0; --last) {
    if (const auto date = make_date(later / 12, later % 12 + 1, last)) return *date;
  }
  return HUGE_VAL;
}

class ForecastPlanner {
 public:
  ForecastPlanner(const Problem& problem, const Dataset& data)
      : problem_(problem),
        data_(data),
        last_(data.times[problem.fitted().back().row]),
        spacing_(time_of(last_ + data.spacing) - time_of(last_)) {}

  Forecast plan(double until, bool fills_rows) && {
    forecast_.origin = time_of(last_);
    const double end = until + 1e-6 * spacing_;
    for (const Datum& datum : std::span(problem_.data).subspan(problem_.fitted_count)) {
      if (datum.t <= end) add(datum).baseline = predict_no_change(problem_.fitted(), datum);
    }
    if (fills_rows) fill_rows(end);
    std::ranges::sort(forecast_.entries, {},
                      [](const Forecast::Entry& it) { return std::pair(it.datum.t, it.datum.series); });
    return std::move(forecast_);
  }

 private:
  double time_of(double time) const { return data_.time_in(problem_.model.calendar, time); }

  Forecast::Entry& add(Datum datum) {
    const double rows = std::max(std::round((datum.t - forecast_.origin) / spacing_), 1.0);
    return forecast_.entries.emplace_back(Forecast::Entry{std::move(datum), static_cast<std::size_t>(rows)});
  }

  void fill_rows(double end) {
    if (!((end - forecast_.origin) / spacing_ * static_cast<double>(problem_.observables.size()) <=
          max_entries)) {
      throw TableFault({},
                       fmt::format("the forecast would have more values than the limit of {}", max_entries),
                       "look less far ahead");
    }
    const std::size_t held_out = forecast_.entries.size();
    for (std::size_t row = 1; time_of(time_after(data_, last_, row)) <= end; ++row) {
      const double time = time_after(data_, last_, row);
      for (std::size_t series = 0; series < problem_.observables.size(); ++series) {
        const bool is_there =
            std::ranges::any_of(std::span(forecast_.entries).first(held_out), [&](const Forecast::Entry& it) {
              return it.datum.series == series && std::abs(it.datum.t - time_of(time)) < 0.1 * spacing_;
            });
        if (is_there) continue;
        const double since =
            uses_incidence(observation_of(series)) ? time_after(data_, last_, row - 1) : time;
        add({series, 0, time_of(since), time_of(time), NAN, {}, covariates_at(series, time)});
      }
    }
  }

  const Observation& observation_of(std::size_t series) const {
    return problem_.model.observations[problem_.observables[series].observation];
  }

  // The dataset has the covariates of each series in turn, after all the series.
  std::vector<double> covariates_at(std::size_t series, double time) const {
    std::size_t first = data_.series.size();
    for (std::size_t later = series; later < problem_.observables.size(); ++later) {
      first -= observation_of(later).covariates.size();
    }
    const auto row = std::ranges::lower_bound(data_.times, time - 1e-6 * data_.spacing);
    const bool has_row = row != data_.times.end() && *row < time + 1e-6 * data_.spacing;
    std::vector<double> values;
    for (const DataSeries& column :
         std::span(data_.series).subspan(first, observation_of(series).covariates.size())) {
      values.push_back(has_row ? column.values[static_cast<std::size_t>(row - data_.times.begin())] : NAN);
      if (!std::isnan(values.back())) continue;
      throw TableFault(
          observation_of(series).span,
          fmt::format("to forecast {}, {} is needed {}", problem_.observables[series].name,
                      column.source.column,
                      data_.has_dates ? "on " + format_date(static_cast<Date>(time))
                                      : fmt::format("at t = {:.7g}", time)),
          "add the rows ahead to the file, with that column filled in and the observed one blank");
    }
    return values;
  }

  const Problem& problem_;
  const Dataset& data_;
  /// As the dataset has it.
  double last_;
  /// In the model's time.
  double spacing_;
  Forecast forecast_;
};

}  // namespace

void ForecastScores::add(const Forecast& forecast) {
  for (const Forecast::Entry& entry : forecast.entries) {
    if (entry.horizon == 0 || !entry.baseline) continue;
    for (ScoreComparison* it :
         {&all, &by_series[entry.datum.series], &by_origin[forecast.origin], &by_horizon[entry.horizon]}) {
      it->model.add(entry.prediction, entry.datum.value);
      it->baseline.add(*entry.baseline, entry.datum.value);
    }
  }
}

void add_unobserved(Problem& problem) {
  const Model& model = problem.model;
  for (std::size_t id = 0; id < model.observations.size(); ++id) {
    const Observation& it = model.observations[id];
    if (it.family == Family::Squares || it.datum || !it.covariates.empty()) continue;
    for (std::size_t element = 0; static_cast<double>(element) < model.combinations(it.binders); ++element) {
      const std::string name = model.element_name(it.name, it.binders, element);
      if (std::ranges::count(problem.observables, name, &Observable::name) == 0) {
        problem.observables.push_back({id, element, name});
      }
    }
  }
}

void change_calendar(Forecast& forecast, const Calendar& from, const Calendar& to) {
  if (!from.origin || !to.origin) return;
  const double shift = to.time_of(*from.origin);
  forecast.origin += shift;
  for (Forecast::Entry& it : forecast.entries) {
    it.datum.t += shift;
    it.datum.since += shift;
  }
}

Forecast plan_forecast(const Problem& problem, const Dataset& data, double until, bool fills_rows) {
  return ForecastPlanner(problem, data).plan(until, fills_rows);
}

}  // namespace epic
