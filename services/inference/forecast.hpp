#pragma once

#include "inference/sample/forecast.hpp"
#include "services/inference/sample.hpp"

namespace epic::services {

struct ForecastRequest {
  SampleRequest sample{};
  /// If given, these draws are used, and nothing is sampled.
  TableSource posterior{};
  /// How far past the last fitted row: a length of time, or a date.
  std::optional<std::string> ahead{};
  /// How many past dates to forecast from, and the time between them.
  std::optional<double> backtests{};
  std::optional<std::string> every{};
  /// Scenarios for the forecast, and not for the fit.
  std::vector<std::string> what_if{};
  /// Whether the fitted rows get predictions too, as a figure needs.
  bool predicts_fitted_rows = false;
};

struct ForecastResult {
  FitProblem fitted;
  /// As FitProblem::summary, before any series without data was added.
  std::string summary;
  bool is_backtest = false;
  /// The earliest first.
  std::vector<Forecast> forecasts{};
  ForecastScores scores{};
  /// Of the last forecast, unless the draws were given.
  std::optional<PosteriorSample> sample{};
  /// Whether every sample is.
  bool is_trusted = true;
  std::uint64_t seed = 0;
  /// Over the fitted rows and those ahead.
  std::vector<TrajectoryEstimate> trajectories{};
};

/// Forecasts the observations, and scores the forecasts by any that are known. Throws TaskError, TableFault
/// or NumericalFailure.
ForecastResult forecast(const ForecastRequest& request, Context& context);

}  // namespace epic::services
