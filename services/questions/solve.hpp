#pragma once

#include "services/model_request.hpp"
#include "services/solver_request.hpp"

namespace epic::services {

struct SolveRequest {
  ModelRequest model{};
  SolverRequest solver{};
  /// The name of a parameter or an initial value.
  std::string unknown{};
  /// As `0.1..2`. By default the bounds, and where those are open a thousandfold either way.
  std::optional<std::string> range{};
  /// As `final(S) = 0.513`.
  std::string target{};
};

struct SolveResult {
  std::vector<double> solutions;
  /// The one nearest the model's own value. If there is none, an error has been reported.
  std::optional<double> value{};
};

/// Finds the values that meet a target. Throws TaskError or NumericalFailure.
SolveResult solve(const SolveRequest& request, Context& context);

}  // namespace epic::services
