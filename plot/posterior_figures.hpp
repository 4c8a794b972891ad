#pragma once

#include "inference/sample/forecast.hpp"
#include "inference/sample/sample.hpp"
#include "inference/sample/trajectories.hpp"
#include "plot/figure.hpp"

namespace epic::plot {

/// For each of the first values, each chain's density and its draws in turn.
Figure sample_figure(const Model& model, const PosteriorSample& sample);

/// For each of the first series, the data and the fan of each forecast.
Figure forecast_figure(const Problem& problem, std::span<const Forecast> forecasts, bool logarithmic);

/// Adds a panel for each, in the colour of this series, with its median and its middle 50% and 95%.
Figure with_trajectories(Figure figure, const std::vector<TrajectoryEstimate>& trajectories,
                         std::size_t series);

/// The same on their own.
Figure trajectory_figure(const Model& model, const std::vector<TrajectoryEstimate>& trajectories);

}  // namespace epic::plot
