#include "services/simulation/replication.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "compiler/check/assertions.hpp"
#include "compiler/check/counts.hpp"
#include "compiler/model/path.hpp"
#include "runtime/binding.hpp"
#include "runtime/measures.hpp"
#include "support/text.hpp"

namespace epic::services {

std::vector<std::string> Replication::headings_for(const std::vector<std::string>& names) const {
  std::vector<std::string> headings;
  for (const std::string& name : names) {
    for (const Statistic& statistic : statistics) headings.push_back(name + "." + statistic.name);
  }
  return statistics.empty() ? names : headings;
}

void require_chance(const EnsembleRequest& request, Method method, const Model& model) {
  if (is_stochastic(method) || has_random_assignments(model) ||
      (!request.runs && request.statistics.empty())) {
    return;
  }
  throw usage_error(fmt::format("{} is for stochastic runs", request.runs ? "⟨runs⟩" : "⟨stats⟩"),
                    "add ⟨method ssa⟩ or ⟨method tau⟩, another stochastic method, or a random assignment");
}

void note_medians(const Model& model, const Context& context) {
  if (!has_random_assignments(model)) return;
  context.note(fmt::format("taking each random assignment at its median{}",
                           model.path.empty() ? "" : ", where the saved path has no value for it"));
}

void note_medians_in_r0(const Model& model, const Context& context) {
  if (has_random_assignments(model) && std::ranges::count(model.symbols, SymbolKind::R0, &Symbol::kind) > 0) {
    context.note("R0() takes each random assignment at its median, whereas Rt() follows the draws");
  }
}

Replication replication_of(const EnsembleRequest& request, bool pools_sets) {
  Replication replication{count_in("⟨runs⟩", request.runs.value_or(1)),
                          request.runs && request.statistics.empty()};
  for (const std::string& list : request.statistics) {
    for (const std::string& name : split_outside_brackets(list, ',')) {
      const auto statistic = Statistic::named(name);
      if (!statistic) {
        throw usage_error(
            fmt::format("⟨stats⟩ cannot be '{}'", name),
            "choose from mean, sd, var, median, min, max and quantiles such as q05, q50 and q975");
      }
      if (std::ranges::count(replication.statistics, name, &Statistic::name) == 0) {
        replication.statistics.push_back(*statistic);
      }
    }
  }
  if (!replication.statistics.empty() && replication.runs < 2 && !pools_sets) {
    throw usage_error("⟨stats⟩ needs several runs", "add ⟨runs 1000⟩");
  }
  return replication;
}

MemberRange shard_of(const EnsembleRequest& request, std::uint64_t count) {
  return shard_from(request.shard).part_of(count);
}

MemberRange shard_of_runs(const EnsembleRequest& request, const Replication& replication) {
  if (request.shard && !replication.statistics.empty()) {
    throw usage_error("the statistics of shards cannot be put together",
                      "leave out ⟨stats⟩ and sum up the rows of all shards, or use epic-mpi");
  }
  return shard_of(request, replication.runs);
}

std::uint64_t seed_of(const EnsembleRequest& request, Context& context) {
  return common_seed(request.seed, request.shard.has_value(), context);
}

void require_counts(const Model& model, const RunOptions& options) {
  if (!is_stochastic(options.method)) return;
  for (const auto& fault : {check_reactions_count(model), check_start(model, options),
                            options.method == Method::Binomial ? check_one_source(model) : std::nullopt}) {
    if (fault) throw TaskError(ExitStatus::Fault, {*fault});
  }
}

void check_for_jumps(const Model& model, const RunOptions& options, Context& context) {
  if (!is_stochastic(options.method)) return;
  require_counts(model, options);
  if (options.method != Method::Sde && check_initial_counts(model)) {
    context.note("rounding the initial values up or down at random, which keeps their means");
  }
  context.report(warn_of_compounding_events(model));
  context.report(warn_of_totals_kept_on_average(model));
}

void warn_of_rows_between_steps(const Model& model, const RunPlan& plan, Context& context) {
  if (!makes_random_steps(plan.options.method) || (!model.measures.empty() && !measures_need_rows(model))) {
    return;
  }
  const double steps = plan.row_step / plan.options.step.value();
  if (plan.row_step >= plan.options.end || std::abs(steps - std::round(steps)) < 1e-9 * steps) return;
  context.warn(
      fmt::format("rows {:.7g} apart fall between steps of {:.7g}, and show the last step before them",
                  plan.row_step, *plan.options.step),
      "make ⟨step⟩ a multiple of ⟨dt⟩; otherwise an incidence covers now more steps and now fewer");
}

}  // namespace epic::services
