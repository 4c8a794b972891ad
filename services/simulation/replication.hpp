#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "numeric/statistics.hpp"
#include "services/parallel.hpp"
#include "services/solver_request.hpp"

namespace epic::services {

/// How many stochastic runs to make, how to sum them up, and which part of a job to do.
struct EnsembleRequest {
  std::optional<double> runs{};
  /// Lists of names, as "mean,q05".
  std::vector<std::string> statistics{};
  /// As "3/10".
  std::optional<std::string> shard{};
  std::optional<std::uint64_t> seed{};
};

struct Replication {
  /// Unless a number of runs is given there is one, and no column for its number.
  std::uint64_t runs = 1;
  bool is_numbered = false;
  std::vector<Statistic> statistics{};

  /// `name.mean` and so on for each name, or the names themselves if there are no statistics.
  std::vector<std::string> headings_for(const std::vector<std::string>& names) const;
};

// These throw TaskError.

/// Statistics need several runs, unless they pool the sets of a sweep.
Replication replication_of(const EnsembleRequest& request, bool pools_sets = false);

/// Refuses several runs, or their statistics, where all would be alike.
void require_chance(const EnsembleRequest& request, Method method, const Model& model);

std::uint64_t seed_of(const EnsembleRequest& request, Context& context);

/// The part of so many that the request asks for.
MemberRange shard_of(const EnsembleRequest& request, std::uint64_t count);

/// Statistics need all the runs, and are refused for a shard of them.
MemberRange shard_of_runs(const EnsembleRequest& request, const Replication& replication);

/// Says so, if a task that draws nothing meets random assignments.
void note_medians(const Model& model, const Context& context);
/// The same for R0(), which is one number for all runs.
void note_medians_in_r0(const Model& model, const Context& context);

/// That the model counts individuals, if the method does.
void require_counts(const Model& model, const RunOptions& options);
/// The same, with the warnings that only stochastic methods call for.
void check_for_jumps(const Model& model, const RunOptions& options, Context& context);
void warn_of_rows_between_steps(const Model& model, const RunPlan& plan, Context& context);

}  // namespace epic::services
