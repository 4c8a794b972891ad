#pragma once

#include <memory>

#include "services/inference/forecast.hpp"

namespace epic::services {

struct PlannedForecast {
  /// For a back-test, the problem as it stood at the origin. The forecast is in that problem's time.
  std::shared_ptr<const FitProblem> earlier;
  Forecast forecast;
};

/// The forecasts that are asked for, the earliest first. Throws TaskError or TableFault.
std::vector<PlannedForecast> plan_forecasts(const ForecastRequest& request, const FitProblem& fitted,
                                            ProblemBuilder& builder, Context& context);

}  // namespace epic::services
