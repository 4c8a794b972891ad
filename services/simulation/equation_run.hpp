#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "analysis/answer.hpp"
#include "compiler/check/conservation.hpp"
#include "runtime/binding.hpp"
#include "runtime/measures.hpp"
#include "runtime/observers/trajectory.hpp"
#include "services/rows.hpp"
#include "services/solver_request.hpp"

namespace epic::services {

/// What a run is to record, beside the model's measures. All of it comes from one solution.
struct Recording {
  /// Not if the model has measures.
  bool rows = false;
  /// Of the model's columns; for stochastic runs, how many died out.
  bool summary = false;
  /// A summary with curves, in which strata are added up if they are too many to tell apart.
  bool overview = false;
  std::optional<TrajectoryLayout::Kind> trajectory{};
  /// In pixels, if the trajectory is only for a screen.
  std::optional<double> width{};
  bool r0 = false;
};

/// One entry for each column.
struct RunSummary {
  std::vector<std::string> names;
  std::vector<double> first{};
  std::vector<double> last{};
  std::vector<Extremum> peaks{};
  std::vector<std::vector<Extremum>> curves{};
};

/// Each part is there if it was to be recorded.
struct RunResult {
  std::shared_ptr<const LoadedModel> loaded{};
  double end = 0;
  /// If the model has random assignments.
  std::optional<std::uint64_t> seed{};
  std::optional<Measurements> measures{};
  std::optional<RunSummary> summary{};
  std::optional<RunSummary> overview{};
  /// With either of those, the laws and how far the solution has drifted from each.
  Laws laws{};
  std::vector<double> drifts{};
  std::optional<Trajectory> trajectory{};
  Answer<double> r0{};
  std::vector<Diagnostic> warnings{};
};

/// The columns of an overview.
std::vector<Output> readable_columns(Model& model);

/// A model's equations, compiled for a recording. It serves one thread at a time. Methods throw
/// NumericalFailure.
class EquationRun {
 public:
  /// The varied values must be plain numbers in the model.
  EquationRun(Model model, const Recording& recording, std::vector<Varied> varied = {});

  ValueBinding& binding() { return binding_; }

  /// The sink is needed only for rows.
  RunResult solve(const Start& start, const RunPlan& plan, const Context& context, RowSink* rows = nullptr,
                  std::optional<double> width = {});
  /// With the model's own values.
  RunResult solve(const RunPlan& plan, const Context& context) {
    return solve(binding_.bind({}), plan, context);
  }

 private:
  CompiledModel compile(Model& model);

  Recording recording_;
  std::optional<TrajectoryLayout> layout_;
  /// Among the compiled groups of outputs.
  std::size_t column_group_ = 0;
  std::size_t overview_group_ = 0;
  std::size_t trajectory_group_ = 0;
  CompiledModel compiled_;
  ValueBinding binding_;
};

}  // namespace epic::services
