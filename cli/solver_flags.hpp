#pragma once

#include "cli/arguments.hpp"
#include "compiler/load.hpp"
#include "runtime/observers/rows.hpp"

namespace epic::cli {

struct RunPlan {
  RunOptions options;
  RowTimes rows;
};

/// Asks for the values of --t, --step, --dt, --show and --measure, and refuses flags that make no sense
/// together.
void request_run(const Arguments& arguments, Request& request);

/// Throws Refusal if one of the model's series ends before the run.
void require_inputs_to_last(const Model& model, double end);

/// Throws Refusal.
RunPlan plan_run(const Arguments& arguments, const LoadedModel& loaded);

}  // namespace epic::cli
