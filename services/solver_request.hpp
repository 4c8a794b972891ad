#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "compiler/load.hpp"
#include "runtime/observers/rows.hpp"
#include "services/context.hpp"

namespace epic::services {

/// A number, or an expression, which may use the model's unit of time, its values and dates.
using Quantity = std::variant<double, std::string>;

struct SolverRequest {
  std::optional<Quantity> end{};
  Quantity row_step = 1.0;
  Method method = Method::Auto;
  /// The step of a method with a fixed one, and otherwise the longest step.
  std::optional<std::string> step{};
  std::optional<double> relative_tolerance{};
  std::optional<double> absolute_tolerance{};
  std::optional<double> max_steps{};
};

/// Each entry is a list of expressions.
struct OutputRequest {
  std::vector<std::string> columns{};
  std::vector<std::string> measures{};
  /// The two axes of a phase plane.
  std::optional<std::string> phase{};
  /// Made-up data for each observation, before any columns that were asked for.
  bool observations = false;
};

struct RunPlan {
  RunOptions options;
  /// Just the two ends, if more were asked for than could be written.
  RowTimes rows;
  /// As it was asked for.
  double row_step = 1;
};

/// The final value and the peak of each state that all the models have, with strata added up.
SourcePtr default_measures(const std::vector<const Model*>& models);

// These throw TaskError.

void require_end(const SolverRequest& solver);
/// Refuses settings that make no sense together.
void require_consistent(const SolverRequest& solver);

/// Asks for the outputs and for the values of the times.
Request with_run(Request request, const SolverRequest& solver, const OutputRequest& outputs);

/// The model must have been loaded with_run. Without an end, the run ends at 0.
RunPlan plan_run(const SolverRequest& solver, const LoadedModel& loaded);
/// The same, with a note on a default that it takes.
RunPlan plan_run(const SolverRequest& solver, const LoadedModel& loaded, const Context& context);

void require_all_rows(const RunPlan& plan);
/// That its inputs last, and that the plan has the rows for any incidence.
void require_fit_for(const Model& model, const RunPlan& plan);
void require_inputs_to_last(const Model& model, double end);

}  // namespace epic::services
