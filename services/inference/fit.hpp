#pragma once

#include "inference/fit/fit.hpp"
#include "inference/sample/trajectories.hpp"
#include "services/inference/groups.hpp"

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
  /// For a stochastic method; see FitOptions.
  std::optional<double> filters{};
  std::optional<double> iterations{};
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
  /// Whether it is the best of only some of the starts.
  bool is_shard = false;
  /// Only for a stochastic method.
  std::optional<std::uint64_t> seed{};
};

/// Estimates by maximum likelihood, or by the posterior's mode. Throws TaskError, TableFault or
/// NumericalFailure.
FitResult fit(const FitRequest& request, Context& context);
Grouped<FitResult> fit(FitRequest request, const GroupRequest& groups, Context& context);

}  // namespace epic::services
