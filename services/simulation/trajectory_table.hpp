#pragma once

#include "analysis/ensemble/run_sample.hpp"
#include "services/simulation/measure_table.hpp"

namespace epic::services {

/// The rows of each set and run of a table whose members give rows, or for each time the statistics over them
/// all. If there is a sample, it is given the values of up to a few thousand of the members that do not fail.
Failures write_trajectories(const MeasureTable& table, const RowTimes& times, const EnsembleRequest& request,
                            Context& context, RowSink& rows, RunSample* figure);

}  // namespace epic::services
