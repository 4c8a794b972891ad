#pragma once

#include "inference/hub/submission.hpp"
#include "services/inference/sample.hpp"

namespace epic::services {

/// A hub's round that the forecast is made for.
struct SubmissionRequest {
  /// The path of its tasks.json.
  std::string config;
  /// Each as `name` or `observation=name`.
  std::vector<std::string> targets{};
  std::optional<std::string> reference_date{};
};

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
  /// The paths of further models, to be mixed with the first.
  std::vector<std::string> other_models{};
  /// `equal`, a list of numbers, or `backtest:N`.
  std::optional<std::string> weights{};
  /// Whether the result needs the posterior's draws, and not only their summaries.
  bool keeps_draws = true;
  std::optional<SubmissionRequest> submission{};
  /// For a hub's table. By default the group's label, or else the value of the first condition.
  std::optional<std::string> location{};
};

struct ForecastResult {
  FitProblem fitted;
  /// As FitProblem::summary, before any series without data was added.
  std::string summary;
  bool is_backtest = false;
  /// The earliest first.
  std::vector<Forecast> forecasts{};
  ForecastScores scores{};
  /// Those of the models, the first of which is `fitted`.
  std::vector<std::string> model_names{};
  /// For each model, unless the draws were given or it is a back-test.
  std::vector<PosteriorSample> samples{};
  bool has_sampled = false;
  /// Whether every sample is.
  bool is_trusted = true;
  std::uint64_t seed = 0;
  /// Over the fitted rows and those ahead.
  std::vector<TrajectoryEstimate> trajectories{};
  std::optional<std::string> location{};
  /// If it is a submission.
  std::shared_ptr<const HubRound> round{};
  std::vector<HubTask> hub_tasks{};
};

/// Forecasts the observations, and scores the forecasts by any that are known. Throws TaskError, TableFault
/// or NumericalFailure.
ForecastResult forecast(const ForecastRequest& request, Context& context);
Grouped<ForecastResult> forecast(ForecastRequest request, const GroupRequest& groups, Context& context);

}  // namespace epic::services
