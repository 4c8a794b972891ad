#pragma once

#include <cmath>
#include <map>
#include <optional>
#include <vector>

#include "inference/sample/scores.hpp"

namespace epic {

/// The distributions of the observations, as seen from the last fitted row.
struct Forecast {
  struct Entry {
    /// Its value is NaN if it is not known.
    Datum datum;
    /// How many rows after the origin; 0 for one that was fitted.
    std::size_t horizon = 0;
    Prediction prediction{};
    /// The no-change forecast, where there is a value to score it by.
    std::optional<Prediction> baseline{};
  };

  double origin = 0;
  /// In the order of time.
  std::vector<Entry> entries;
  /// Of each model, if there are several.
  std::vector<double> weights{};
};

/// A model and the no-change forecast, scored by the same values.
struct ScoreComparison {
  ForecastScore model;
  ForecastScore baseline;

  double relative_score() const {
    return baseline.interval_score() > 0 ? model.interval_score() / baseline.interval_score() : NAN;
  }
};

/// Of the entries after their origins that have a known value.
struct ForecastScores {
  ScoreComparison all;
  std::map<std::size_t, ScoreComparison> by_series;
  std::map<double, ScoreComparison> by_origin;
  std::map<std::size_t, ScoreComparison> by_horizon;

  void add(const Forecast& forecast);
};

/// Adds the observations that have no data, if they need none in order to be forecast.
void add_unobserved(Problem& problem);

/// The entries, yet without predictions, for the held-out data up to time `until`, and with `fills_rows` for
/// each series at each of the data's spacings until then. Throws TableFault.
Forecast plan_forecast(const Problem& problem, const Dataset& data, double until, bool fills_rows);

/// Restates its times for a calendar that has another date at t = 0.
void change_calendar(Forecast& forecast, const Calendar& from, const Calendar& to);

}  // namespace epic
