#pragma once

#include "cli/data/posed_problem.hpp"
#include "inference/sample/forecast.hpp"

namespace epic::cli {

struct PlannedForecast {
  /// How many of the problem's data it may see.
  std::size_t fitted_count;
  Forecast forecast;
};

/// The forecasts that --ahead, --holdout, --backtest and --every ask for, the earliest first. Throws Refusal
/// or TableFault.
std::vector<PlannedForecast> plan_forecasts(const Arguments& arguments, const PosedProblem& posed,
                                            WarningLog& log);

}  // namespace epic::cli
