#pragma once

#include "analysis/ensemble/extinction.hpp"
#include "analysis/ensemble/run_sample.hpp"
#include "services/model_request.hpp"
#include "services/simulation/equation_run.hpp"
#include "services/simulation/measure_table.hpp"

namespace epic::services {

struct RunRequest {
  ModelRequest model{};
  SolverRequest solver{};
  OutputRequest outputs{};
  EnsembleRequest ensemble{};
  Recording recording{.rows = true};
};

/// Whether it is one for run_stochastic.
bool needs_random_runs(const RunRequest& request);

/// Solves the equations once. Their draws are those of the first of several runs. Throws TaskError or
/// NumericalFailure.
RunResult run_equations(const RunRequest& request, Context& context, RowSink& rows);

/// How many of several stochastic runs died out early.
struct ExtinctionEstimate {
  std::vector<Extinction::Limit> limits;
  std::uint64_t runs;
  std::uint64_t died_out;
  std::uint64_t undecided;

  double probability() const { return static_cast<double>(died_out) / static_cast<double>(runs); }
  double standard_error() const;
  /// Wilson's 95% interval, which still has a width when no run, or every run, dies out.
  std::pair<double, double> interval() const;
};

struct StochasticResult {
  std::shared_ptr<const LoadedModel> loaded;
  std::uint64_t seed = 0;
  /// If there are measures.
  std::optional<Failures> failures{};
  std::optional<ExtinctionEstimate> extinction{};
  /// It stands in for the rows, unless statistics or measures were asked for.
  std::optional<RunSample> overview{};
  /// The first of the same runs, at the times that a figure needs, and how many of those died out.
  std::optional<RunSample> trajectories{};
  std::optional<ExtinctionEstimate> extinction_of_trajectories{};
};

/// Makes runs that differ in their jumps, their random assignments or their observations. Unless they are
/// measured, one that fails ends the whole, since the others would be a biased sample. Throws TaskError or
/// NumericalFailure.
StochasticResult run_stochastic(const RunRequest& request, Context& context, RowSink& rows);

}  // namespace epic::services
