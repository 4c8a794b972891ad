#pragma once

#include "services/model_request.hpp"
#include "services/questions/relation.hpp"
#include "services/solver_request.hpp"
#include "services/table_source.hpp"

namespace epic::services {

struct SolveRequest {
  ModelRequest model{};
  SolverRequest solver{};
  /// Each is the name of a parameter or an initial value, perhaps with a range, as in `start=0..90`.
  std::vector<std::string> unknowns{};
  /// As `0.1..2`. By default the bounds, and where those are open a thousandfold either way.
  std::optional<std::string> range{};
  /// As `final(S) = 0.513`.
  std::string target{};

  // In place of a target:
  std::optional<std::string> minimised{};
  std::optional<std::string> maximised{};
  /// As `peak(H) <= 500`.
  std::vector<std::string> constraints{};
  std::optional<double> starts{};
  /// If given, the objective is this statistic over its rows, by default the mean.
  TableSource draws{};
  std::optional<std::string> statistic{};
  /// The share of the draws in which each inequality has to hold.
  std::optional<double> chance{};

  bool seeks_optimum() const { return minimised || maximised; }
};

struct SolveResult {
  std::string unknown;
  std::vector<double> solutions;
  /// The one nearest the model's own value. If there is none, an error has been reported.
  std::optional<double> value{};
};

/// Finds the values that meet a target. Throws TaskError or NumericalFailure.
SolveResult solve(const SolveRequest& given, Context& context);

}  // namespace epic::services
