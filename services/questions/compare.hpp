#pragma once

#include "numeric/statistics.hpp"
#include "runtime/measures.hpp"
#include "runtime/observers/trajectory.hpp"
#include "services/model_request.hpp"
#include "services/solver_request.hpp"
#include "services/table_source.hpp"

namespace epic::services {

struct CompareRequest {
  /// Its scenarios are compared with the baseline one by one; by default, all that it has.
  ModelRequest model{};
  SolverRequest solver{};
  /// Its columns are those of the trajectories.
  OutputRequest outputs{};
  /// If given, each scenario is run for each of its rows.
  TableSource draws{};
  bool records_trajectories = false;
  /// All scenarios share their random numbers; with a table, so many runs for each row.
  std::optional<std::uint64_t> seed{};
  std::optional<double> runs{};
  /// Whether to compare every combination of the scenarios too.
  bool combines = false;
};

/// One measure under one scenario, over the draws.
struct Effect {
  Spread value;
  Spread change;
  double share_lower;
  /// The Monte Carlo standard error of the mean change.
  double error;

  /// The 95% confidence interval of the mean change.
  std::pair<double, double> interval() const {
    return {change.mean - 1.96 * error, change.mean + 1.96 * error};
  }
};

struct ComparedScenario {
  std::string name;
  /// Empty for the baseline.
  std::string scenario;
  LoadedModel loaded;
  /// One for each measure: without draws the values, and with draws the effects.
  std::vector<double> values{};
  std::vector<Effect> effects{};
  std::optional<Trajectory> trajectory{};
};

struct CompareResult {
  /// The baseline comes first.
  std::vector<ComparedScenario> scenarios;
  std::vector<std::string> measures{};
  std::size_t draws = 0;
  bool is_stochastic = false;
  /// For a stochastic method, or if a scenario has random assignments.
  std::optional<std::uint64_t> seed{};
  /// A smaller relative difference is only the solver's noise.
  double tolerance = 0;

  /// 0 if it is noise.
  double difference(double value, double baseline) const {
    const bool is_real = std::isinf(baseline) ? value != baseline
                                              : std::abs(value - baseline) > tolerance * std::abs(baseline);
    return is_real ? value - baseline : 0;
  }
};

/// Throws TaskError or NumericalFailure.
CompareResult compare(const CompareRequest& request, Context& context);

}  // namespace epic::services
