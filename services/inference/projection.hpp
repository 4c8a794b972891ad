#pragma once

#include "services/draw_table.hpp"
#include "services/inference/forecast.hpp"

namespace epic::services {

/// One model's posterior, carried forward to a forecast's entries.
struct Projection {
  Predictive predictive;
  /// Unless the draws were given.
  std::optional<PosteriorSample> sample{};
  std::vector<TrajectoryEstimate> trajectories{};
};

/// Under the request's `what_if`.
Problem projected(const ForecastRequest& request, const FitProblem& fitted);

/// Samples, unless there are saved draws. Its messages come after the prefix. Throws TaskError or
/// NumericalFailure.
Projection project(const ForecastRequest& request, const FitProblem& fitted, const Forecast& forecast,
                   const std::optional<DrawTable>& saved, std::uint64_t seed, const std::string& prefix,
                   Context& context);

}  // namespace epic::services
