#pragma once

#include <string>
#include <vector>

#include "inference/fit/fit.hpp"

// The model's columns at the times of the data. Functions throw NumericalFailure.
namespace epic {

inline constexpr std::array trajectory_levels{0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975};

struct TrajectoryEstimate {
  struct Point {
    double t = 0;
    /// From a fit: the estimate and its standard error, and the quantiles of a normal distribution with
    /// those.
    double mean = 0;
    double deviation = 0;
    std::array<double, trajectory_levels.size()> quantiles{};
  };

  std::string name;
  std::vector<Point> points{};
};

/// At the times of the problem's data, over draws that have a column for each of its unknowns. Random
/// assignments beyond the path are drawn as for a forecast with this seed.
std::vector<TrajectoryEstimate> trajectories_of(const Problem& problem, const Matrix& draws,
                                                std::uint64_t seed, unsigned threads);

/// The errors are by the delta method, and hold those of the path. From a filter they are the spread of its
/// particles, at the estimates.
std::vector<TrajectoryEstimate> trajectories_of(const Problem& problem, const Fit& fit, std::uint64_t seed,
                                                unsigned threads);

}  // namespace epic
