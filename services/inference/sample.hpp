#pragma once

#include "inference/sample/sample.hpp"
#include "inference/sample/trajectories.hpp"
#include "services/inference/groups.hpp"

namespace epic::services {

struct SampleRequest {
  ProblemRequest problem{};
  /// For the mode that the chains start from. Its seed is theirs too.
  SearchRequest search{};
  /// For each chain.
  double draws = 1000;
  double warmup = 300;
  double chains = 4;
  std::optional<double> acceptance{};
  bool approximates = false;
};

struct SampleResult {
  FitProblem fitted;
  PosteriorSample sample{};
  std::uint64_t seed = 0;
  std::vector<TrajectoryEstimate> trajectories{};
};

// These throw TaskError, TableFault or NumericalFailure.

/// Draws from the posterior.
SampleResult sample(const SampleRequest& request, Context& context);
Grouped<SampleResult> sample(SampleRequest request, const GroupRequest& groups, Context& context);

/// The groups of a shard. The request is left with one seed for them all, and with no shard or problem.
RowGroups split_into_groups(SampleRequest& request, const GroupRequest& groups, Context& context);

/// With a seed of 0.
SampleOptions sample_options(const SampleRequest& request, const Context& context);

/// That each estimated value has a proper prior, and that the draws will fit in memory.
void require_priors(const Problem& problem, const SampleOptions& options);

PosteriorSample sample_with_progress(const Problem& problem, SampleOptions options, const Context& context);

}  // namespace epic::services
