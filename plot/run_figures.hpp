#pragma once

#include <span>
#include <string>

#include "plot/figure.hpp"
#include "runtime/observers/trajectory.hpp"

namespace epic::plot {

inline constexpr std::size_t max_series = TrajectoryLayout::max_series;

/// With a title and an axis of time, and nothing else yet.
Figure figure_for(const Model& model);

std::vector<Point> points_of(std::span<const Extremum> samples);

/// The series over time, with peaks and events marked. Each stratum gets a panel, and Rt one of its own.
Figure time_figure(const Model& model, const Trajectory& trajectory);

struct NamedTrajectory {
  /// Of the scenario.
  std::string name;
  const Trajectory* trajectory;
};

/// A panel for each series, and a curve for each run.
Figure comparison_figure(const Model& model, std::span<const NamedTrajectory> runs);

/// The second series against the first, with a curve for each run.
Figure phase_figure(const Model& model, std::span<const NamedTrajectory> runs);

}  // namespace epic::plot
