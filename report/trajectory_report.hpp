#pragma once

#include "inference/sample/trajectories.hpp"
#include "report/sample_report.hpp"

namespace epic::report {

/// Adds `trajectories`, if there are any. A fit has a value and its error, and a posterior its quantiles.
void add_trajectories(Json& all, const std::vector<TrajectoryEstimate>& trajectories,
                      const Calendar& calendar, bool is_fit);

/// From what that has added; empty if there are none.
std::string trajectories_csv(const Json& all);

/// Of a long one, some rows and the last.
std::vector<plot::ResultTable> trajectory_tables(const std::vector<TrajectoryEstimate>& trajectories,
                                                 const Calendar& calendar, bool is_fit);

}  // namespace epic::report
