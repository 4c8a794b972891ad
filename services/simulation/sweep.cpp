#include "services/simulation/sweep.hpp"

#include <fmt/core.h>

#include "analysis/reproduction.hpp"
#include "compiler/check/timing.hpp"
#include "compiler/model/path.hpp"
#include "runtime/failure.hpp"
#include "services/draw_table.hpp"
#include "services/simulation/trajectory_table.hpp"
#include "services/varied_names.hpp"

namespace epic::services {
namespace {

std::vector<std::string> names_of(const std::vector<Varied>& varied) {
  std::vector<std::string> names;
  names.reserve(varied.size());
  for (const Varied& it : varied) names.push_back(it.name);
  return names;
}

bool is_path_value(const Varied& varied) { return parts_of_path_name(varied.name).has_value(); }

// The sets share their draws, so that only their values tell them apart. But each row of a table with a path
// is a posterior's draw, whose future is its own. The table is the factor that changes fastest.
std::uint64_t draw_period_of(const Design& design, std::uint64_t runs, bool has_table) {
  const Factor& last = design.factors.back();
  return has_table && std::ranges::any_of(last.varied, is_path_value) ? runs * last.size : runs;
}

// For values that decide which statements there are, as the number of an Erlang wait's stages does.
class ReloadingWorker {
 public:
  ReloadingWorker(const SolverRequest& solver, const ModelFile& file, const Request& request,
                  const Model& model, const std::vector<Varied>& varied, std::vector<std::string> measures,
                  const EnsembleOptions& options)
      : solver_(solver),
        file_(file),
        request_(request),
        model_(model),
        varied_(varied),
        measures_(std::move(measures)),
        options_(options) {}

  Outcomes operator()(std::uint64_t first, std::size_t count, std::span<const double> values) const {
    const auto values_of = [&](std::size_t member) {
      return values.subspan(member * varied_.size(), varied_.size());
    };
    Outcomes all;
    for (std::size_t from = 0, to = 0; from < count; from = to) {
      while (to < count && std::ranges::equal(values_of(to), values_of(from))) ++to;
      const Outcomes own = measure_or_fail(first + from, to - from, values_of(from));
      all.values.insert(all.values.end(), own.values.begin(), own.values.end());
      all.messages.insert(all.messages.end(), own.messages.begin(), own.messages.end());
    }
    return all;
  }

 private:
  Outcomes measure(std::uint64_t first, std::size_t count, std::span<const double> values) const {
    const LoadedModel loaded = load_model(file_, with_values(request_, "⟨vary⟩", model_, varied_, values));
    if (!loaded.model) throw TaskError(ExitStatus::Fault, loaded.diagnostics);
    RunPlan plan = plan_run(solver_, loaded);
    plan.options.rounds_start = options_.run.rounds_start;
    require_counts(*loaded.model, plan.options);
    plan.options.draws = options_.run.draws;
    const Ensemble ensemble(*loaded.model, {}, plan.options, reproduction_numbers_of(*loaded.model), false);
    if (model_.measures.empty() &&
        (plan.rows.size() != options_.rows.size() || plan.options.end != options_.run.end ||
         plan.rows[plan.rows.size() / 2] != options_.rows[plan.rows.size() / 2])) {
      throw file_error("these values change the times of the rows", "give ⟨t⟩ and ⟨step⟩ as numbers");
    }
    if (ensemble.measure_names() != measures_) {
      throw file_error("these values change the strata of a measure",
                       "measure totals, as in 'final(sum(R))'");
    }
    Outcomes outcomes =
        ensemble.new_worker({plan.options, plan.rows, options_.seed, options_.draw_period})(first, count, {});
    for (const Diagnostic& it :
         warn_of_conditions_true_at_start(*loaded.model, warn_of_conditions_true_at_start(model_))) {
      for (std::size_t i = 0; i < count; ++i) outcomes.messages.push_back({first + i, it});
    }
    std::ranges::stable_sort(outcomes.messages, {}, &Outcomes::Message::member);
    return outcomes;
  }

  Outcomes measure_or_fail(std::uint64_t first, std::size_t count, std::span<const double> values) const {
    Diagnostic fault;
    try {
      return measure(first, count, values);
    } catch (const TaskError& error) {
      fault = *std::ranges::find(error.diagnostics, Severity::Error, &Diagnostic::severity);
    } catch (const NumericalFailure& failure) {
      fault = failure.diagnostic;
    }
    Outcomes failed{std::vector<double>(
                        count * measures_.size() * (model_.measures.empty() ? options_.rows.size() : 1), NAN),
                    {}};
    for (std::size_t i = 0; i < count; ++i) failed.messages.push_back({first + i, fault});
    return failed;
  }

  const SolverRequest& solver_;
  const ModelFile& file_;
  const Request& request_;
  const Model& model_;
  const std::vector<Varied>& varied_;
  std::vector<std::string> measures_;
  const EnsembleOptions& options_;
};

// The model's own values become plain numbers, which cuts a derived parameter loose from its sources. A
// setting may change the order of the symbols, so they are looked up again.
LoadedModel load_for_sweeping(const ModelFile& file, const Request& request, const Model& model,
                              std::vector<Varied>& varied) {
  std::vector<Varied> declared;
  std::vector<double> values;
  for (const Varied& it : varied) {
    if (!is_path_value(it)) values.push_back(declared_value(model, declared.emplace_back(it)));
  }
  LoadedModel loaded = load_quietly(file, with_values(request, "⟨vary⟩", model, declared, values));
  add_path_columns(*loaded.model, names_of(varied));
  for (Varied& it : varied) it = *find_varied(*loaded.model, it.name);
  return loaded;
}

// A table of draws easily holds the very value that a scenario is about.
void warn_of_undone_scenario(const ModelFile& file, Request request, const LoadedModel& loaded,
                             const std::vector<Varied>& varied, Context& context) {
  if (std::exchange(request.scenarios, {}).empty()) return;
  const LoadedModel baseline = load_model(file, request);
  if (baseline.model) {
    context.report(warn_of_path_in_scenario(*loaded.model, *baseline.model, names_of(varied)));
  }
  for (const Varied& it : varied) {
    if (!baseline.model || !is_declared_anew(*baseline.model, *loaded.model, it.name)) continue;
    context.warn(fmt::format("the sweep's values of {} replace the scenario's", it.name),
                 "to keep the scenario's, name the other columns with ⟨vary⟩, or use ⟨compare(from)⟩",
                 loaded.model->symbols[it.symbol].span);
  }
}

}  // namespace

SweepResult sweep(const SweepRequest& request, Context& context, RowSink& rows) {
  require_end(request.solver);
  Request asked = with_run(request_from(request.model, context), request.solver,
                           {.columns = request.columns, .measures = request.measures});
  const bool shows = !request.columns.empty();
  if (shows && !request.measures.empty()) {
    throw usage_error("⟨show⟩ gives rows, and ⟨measure⟩ one value for the whole run", "use one of them");
  }
  const Replication replication = replication_of(request.ensemble, shows);
  Request with_ranges = asked;
  const DesignReader reader(request.design, with_ranges, context);
  const ModelFile file = find_model(request.model, context);
  const LoadedModel written = load_and_report(file, with_ranges, context);
  if (asked.measures.empty() && !shows) asked.measures = {default_measures({&*written.model})};

  if (!shows || request.ensemble.runs) {
    require_chance(request.ensemble, request.solver.method, *written.model);
  }
  const bool is_random = is_stochastic(request.solver.method) || has_random_assignments(*written.model);
  const std::uint64_t seed = is_random || request.design.sample_size ? seed_of(request.ensemble, context) : 0;
  const auto design = std::make_shared<const Design>(reader.design(written, seed));
  std::vector<Varied> varied = design->varied();
  SweepResult result{
      std::make_shared<const LoadedModel>(load_for_sweeping(file, asked, *written.model, varied)), design,
      context.seed()};
  const Model& model = *result.loaded->model;
  if (request.design.table.is_given()) warn_of_undone_scenario(file, asked, *result.loaded, varied, context);
  RunPlan plan = plan_run(request.solver, *result.loaded, context);
  plan.options.rounds_start = request.design.table.is_given() || !request.model.parameter_files.empty();
  check_for_jumps(model, plan.options, context);
  warn_of_rows_between_steps(model, plan, context);
  note_medians_in_r0(model, context);
  plan.options.draws = {seed};
  const EnsembleOptions options{plan.options, plan.rows, seed,
                                draw_period_of(*design, replication.runs, request.design.table.is_given())};

  const bool reloads = changes_shape(model, varied);
  const Ensemble ensemble(model, varied, plan.options, reproduction_numbers_of(model), !reloads);
  const std::vector<std::string> measures = ensemble.measure_names();
  const auto new_worker = [&] {
    return reloads ? ReloadingWorker(request.solver, file, asked, model, varied, measures, options)
                   : ensemble.new_worker(options);
  };
  MeasureTable table{model, *design, replication, measures, new_worker, ensemble.uses_lanes()};
  if (shows) {
    require_all_rows(plan);
    if (request.records_trajectories) result.trajectories.emplace(RunSample{{}, plan.rows});
    result.failures = write_trajectories(table, plan.rows, request.ensemble, context, rows,
                                         result.trajectories ? &*result.trajectories : nullptr);
    return result;
  }
  if (request.watch) table.watch = request.watch(table);
  result.failures = table.write(request.ensemble, context, rows);
  return result;
}

}  // namespace epic::services
