#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "inference/sample/forecast.hpp"

namespace epic::services {

/// How the models of a mixture get their weights.
struct Weighting {
  /// They add up to 1.
  std::vector<double> given;
  /// If there are any, a back-test from so many dates gives them instead.
  std::uint64_t training_dates = 0;
};

/// Reads `equal`, `3,1` or `backtest:8`. Throws TaskError.
Weighting weighting_from(const std::optional<std::string>& text, std::size_t models);

/// In proportion to the inverse square of each model's WIS, of which several series give their geometric
/// mean.
std::vector<double> weights_from(const std::vector<ForecastScores>& scores);

}  // namespace epic::services
