#pragma once

#include "inference/sample/forecast.hpp"
#include "inference/sample/sample.hpp"
#include "plot/figure.hpp"

namespace epic::plot {

/// For each of the first values, each chain's density and its draws in turn.
Figure sample_figure(const Model& model, const PosteriorSample& sample);

/// For each of the first series, the data and the fan of each forecast.
Figure forecast_figure(const Problem& problem, std::span<const Forecast> forecasts, bool logarithmic);

}  // namespace epic::plot
