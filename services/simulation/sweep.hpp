#pragma once

#include "analysis/ensemble/run_sample.hpp"
#include "services/model_request.hpp"
#include "services/simulation/measure_table.hpp"
#include "services/simulation/sweep_design.hpp"
#include "services/solver_request.hpp"

namespace epic::services {

struct SweepRequest {
  ModelRequest model{};
  SolverRequest solver{};
  /// Lists of them. By default, the final value and the peak of each state.
  std::vector<std::string> measures{};
  DesignRequest design{};
  EnsembleRequest ensemble{};
  /// Lists of expressions. With any, each set gives its rows, and statistics are over all the sets.
  std::vector<std::string> columns{};
  bool records_trajectories = false;
  /// If given, it is told of the table before any row, and gives what is to see the rows.
  std::function<RowWatcher(const MeasureTable&)> watch{};
};

struct SweepResult {
  std::shared_ptr<const LoadedModel> loaded;
  std::shared_ptr<const Design> design;
  /// If anything is random.
  std::optional<std::uint64_t> seed;
  Failures failures{};
  std::optional<RunSample> trajectories{};
};

/// Measures a model for many parameter sets, with a row for each. Throws TaskError or NumericalFailure.
SweepResult sweep(const SweepRequest& request, Context& context, RowSink& rows);

}  // namespace epic::services
