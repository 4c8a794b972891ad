#pragma once

#include "cli/arguments.hpp"
#include "compiler/load.hpp"
#include "runtime/observers/rows.hpp"

namespace epic::cli {

struct RunPlan {
  RunOptions options;
  RowTimes rows;
};

/// Asks for the values of --t, --step and --dt, and refuses flags that make no sense together.
void request_times(const Arguments& arguments, Request& request);

/// Throws Refusal.
RunPlan plan_run(const Arguments& arguments, const LoadedModel& loaded);

}  // namespace epic::cli
