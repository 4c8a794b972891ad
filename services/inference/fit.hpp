#pragma once

#include "inference/fit/fit.hpp"
#include "inference/sample/trajectories.hpp"
#include "services/inference/fit_problem.hpp"

namespace epic::services {

struct FitRequest {
  ProblemRequest problem{};
  /// The paths of further models, to be ranked against the first.
  std::vector<std::string> other_models{};
  SearchRequest search{};
  bool profiles = false;
  bool records_curves = false;
  bool uses_priors = false;
  bool only_evaluates = false;
};

struct FittedProblem : FitProblem {
  Fit fit{};
  /// With the estimates as its values, if curves were recorded.
  std::optional<Model> fitted_model{};
  std::vector<TrajectoryEstimate> trajectories{};
};

struct FitResult {
  /// By their AIC, the best first.
  std::vector<FittedProblem> fits;
  bool has_profiles = false;
  bool uses_priors = false;
  bool only_evaluates = false;
};

/// Estimates by maximum likelihood, or by the posterior's mode. Throws TaskError, TableFault or
/// NumericalFailure.
FitResult fit(const FitRequest& request, Context& context);

}  // namespace epic::services
