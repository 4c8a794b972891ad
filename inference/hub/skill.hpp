#pragma once

#include "inference/hub/forecast_file.hpp"
#include "inference/sample/scores.hpp"

namespace epic {

struct ScoredForecast {
  ForecastTask task;
  std::string location;
  double horizon;
  /// Of the values, and of log(x + 1), which is NaN where that does not exist.
  std::array<IntervalScore, 2> scales;
  /// Of the median.
  double absolute_error;
  /// 1 or 0 for each of ForecastScore::widths, or NaN if the forecast has no such interval.
  std::array<double, ForecastScore::widths.size()> covered;
};

ScoredForecast score_forecast(const QuantileForecast& forecast, double observed);

/// A model's means over some tasks. What does not apply is NaN.
struct Skill {
  struct Scale {
    IntervalScore score{};
    /// Its mean WIS over the baseline's, on the tasks that both have forecast.
    double relative_score = NAN;
    /// The geometric mean of such ratios to every model, over the baseline's own if there is one.
    double relative_skill = NAN;
  };

  std::size_t count = 0;
  /// So many of them the baseline has too.
  std::size_t shared_count = 0;
  std::array<Scale, 2> scales{};
  double absolute_error = 0;
  std::array<double, ForecastScore::widths.size()> coverage{};
};

/// One model's forecasts, in the order of their tasks.
using ScoredForecasts = std::vector<const ScoredForecast*>;

/// For each model.
std::vector<Skill> skill_of(const std::vector<ScoredForecasts>& models, std::optional<std::size_t> baseline);

}  // namespace epic
