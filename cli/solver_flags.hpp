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

/// The final value and the peak of each state that all the models have, with strata added up.
std::string default_measures(const std::vector<const Model*>& models);

/// Throws Refusal if one of the model's series ends before the run.
void require_inputs_to_last(const Model& model, double end);

/// Throws Refusal.
RunPlan plan_run(const Arguments& arguments, const LoadedModel& loaded);
/// Without a note on the defaults that it takes.
RunPlan plan_quietly(const Arguments& arguments, const LoadedModel& loaded);

}  // namespace epic::cli
