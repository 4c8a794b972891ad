#include "services/simulation/run.hpp"

#include "compiler/model/path.hpp"
#include "services/simulation/prepared_run.hpp"

namespace epic::services {

bool needs_random_runs(const RunRequest& request) {
  return is_stochastic(request.solver.method) || request.ensemble.runs ||
         !request.ensemble.statistics.empty() || request.outputs.observations;
}

RunResult run_equations(const RunRequest& request, Context& context, RowSink& rows) {
  if (request.ensemble.shard) {
    throw usage_error("one run cannot be cut into shards", "⟨shard⟩ is for sweeps and for stochastic runs");
  }
  const RunLease run(request, context);
  const Recording& recording = request.recording;
  RunPlan plan = plan_run(request.solver, *run->loaded, context);
  if (has_random_assignments(*run->loaded->model)) {
    plan.options.draws = {context.choose_seed(request.ensemble.seed)};
  }
  note_medians_in_r0(*run->loaded->model, context);
  if (request.outputs.measures.empty() && (recording.rows || recording.overview)) require_all_rows(plan);
  if (!run->equations) run->equations.emplace(*run->loaded->model, recording, run->varied);
  const Start& start = run->bind(run->equations->binding(), request.model.values);
  RunResult result = run->equations->solve(start, plan, context, &rows, recording.width);
  result.loaded = run->loaded;
  if (plan.options.draws) result.seed = plan.options.draws->seed;
  context.report(result.warnings);
  return result;
}

}  // namespace epic::services
