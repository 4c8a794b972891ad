#pragma once

#include "services/inference/forecast.hpp"

// Which forecasts are made, and from which rows. Functions throw TaskError or TableFault.
namespace epic::services {

/// The forecast from one origin.
struct PlannedForecast {
  /// What was known then.
  ProblemRequest known;
  std::vector<FitProblem> models;
  /// For each model, in its own time.
  std::vector<Forecast> forecasts{};
  /// The earlier ones whose scores give the models their weights.
  std::vector<PlannedForecast> training{};
};

/// In the model's time.
double row_spacing(const FitProblem& fitted);

/// Reads a length of time, or a date after the last fitted row.
double length_in(const std::string& option, const std::string& text, const FitProblem& fitted);

/// From the last fitted row, to the held-out rows and as far as `ahead`.
PlannedForecast plan_ahead(ProblemRequest known, std::vector<FitProblem> models,
                           const std::optional<std::string>& ahead, Context& context);

struct BacktestDates {
  std::uint64_t count;
  double ahead;
  double every;
  /// The mark of the option that asks for them.
  std::string option;
};

/// The earliest first. Where the data have been revised, each sees them as they were first published up to
/// its origin.
std::vector<PlannedForecast> plan_backtest(const ProblemRequest& request,
                                           const std::vector<std::string>& other_models,
                                           const BacktestDates& dates, Context& context);

}  // namespace epic::services
