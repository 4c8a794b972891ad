#include "services/questions/compare.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/model/path.hpp"
#include "runtime/failure.hpp"
#include "services/draw_table.hpp"
#include "services/simulation/equation_run.hpp"
#include "services/simulation/replication.hpp"

namespace epic::services {
namespace {

// Each alone, then the pairs, and so on.
std::vector<std::string> combinations_of(const std::vector<std::string>& names) {
  constexpr std::size_t most = 6;
  if (names.size() > most) {
    throw usage_error(fmt::format("⟨combine⟩ takes at most {} scenarios, not {}", most, names.size()),
                      "pick some with ⟨scenario⟩");
  }
  std::vector<std::string> all;
  for (std::size_t count = 1; count <= names.size(); ++count) {
    std::vector<char> chosen(names.size());
    std::fill_n(chosen.begin(), count, 1);
    do {
      std::string& joined = all.emplace_back();
      for (std::size_t i = 0; i < names.size(); ++i) {
        joined += chosen[i] == 0 ? "" : (joined.empty() ? "" : "+") + names[i];
      }
    } while (std::ranges::prev_permutation(chosen).found);
  }
  return all;
}

std::vector<ComparedScenario> load_scenarios(const ModelFile& file, Request request, bool combines,
                                             std::vector<Diagnostic>& warnings) {
  std::vector<std::string> names = std::exchange(request.scenarios, {});
  std::vector<ComparedScenario> scenarios{{"baseline", "", load_model(file, request)}};
  warnings = scenarios[0].loaded.diagnostics;
  if (!scenarios[0].loaded.model) throw TaskError(status_of(warnings), warnings);
  if (names.empty()) names = scenarios[0].loaded.scenarios;
  if (names.empty()) {
    throw file_error(fmt::format("{} has no scenario to compare", file.source->name()),
                     "add one, as in 'scenario lockdown { at 30: beta = 0.1 }'");
  }
  if (combines) names = combinations_of(names);
  for (const std::string& name : names) {
    if (name == "baseline") scenarios[0].name = "(no scenario)";
    request.scenarios = {name};
    const ComparedScenario& own =
        scenarios.emplace_back(ComparedScenario{name, name, load_model(file, request)});
    add_from_scenario(name, own.loaded.diagnostics, warnings);
    if (!own.loaded.model) throw TaskError(status_of(warnings), warnings);
  }
  return scenarios;
}

class ScenarioComparison {
 public:
  ScenarioComparison(const CompareRequest& request, Context& context) : request_(request), context_(context) {
    require_end(request.solver);
    request.draws.require_if_read("⟨from⟩");
    const bool has_draws = request.draws.is_given() || request.runs || is_stochastic(request.solver.method);
    const char* const option =
        request.runs ? "⟨runs⟩" : (request.draws.is_given() ? "⟨from⟩" : "a stochastic ⟨method⟩");
    require_apart(has_draws, option, !request.outputs.columns.empty(), "⟨show⟩");
    require_apart(has_draws, option, request.outputs.phase.has_value(), "⟨phase⟩");
    Request asked = with_run(request_from(request.model, context), request.solver, request.outputs);
    const ModelFile file = find_model(request.model, context);
    result_.scenarios = load_scenarios(file, asked, request.combines, warnings_);
    if (!asked.measures.empty()) return;
    asked.measures = {default_measures(models())};
    result_.scenarios = load_scenarios(file, asked, request.combines, warnings_);
  }

  CompareResult run() && {
    RunPlan plan = plan_run(request_.solver, result_.scenarios.front().loaded, context_);
    plan.options.rounds_start = request_.draws.is_given() || !request_.model.parameter_files.empty();
    warn_of_rows_between_steps(*models().front(), plan, context_);
    result_.is_stochastic = is_stochastic(plan.options.method);
    for (const ComparedScenario& it : result_.scenarios) {
      check_for_jumps(*it.loaded.model, plan.options, context_);
      require_fit_for(*it.loaded.model, plan);
      context_.has_read(it.loaded.files);
    }
    if (result_.is_stochastic ||
        std::ranges::any_of(models(), [](const Model* it) { return has_random_assignments(*it); })) {
      result_.seed = context_.choose_seed(request_.seed);
      plan.options.draws = {*result_.seed};
      note_medians_in_r0(*models().front(), context_);
    }
    const std::optional<DrawTable> draws = chosen_draws();
    result_.draws = draws ? draws->values.rows * runs_ : 0;
    result_.tolerance = result_.is_stochastic ? 1e-12 : (draws ? 100 : 10) * plan.options.relative_tolerance;
    for (ComparedScenario& it : result_.scenarios) {
      try {
        draws ? measure_over(*draws, it, plan) : measure(it, plan);
      } catch (const NumericalFailure& failure) {
        add_from_scenario(it.scenario, {failure.diagnostic}, warnings_);
        throw TaskError(ExitStatus::Numerical, warnings_);
      }
    }
    context_.report(warnings_);
    return std::move(result_);
  }

 private:
  std::vector<const Model*> models() const {
    std::vector<const Model*> all;
    for (const ComparedScenario& it : result_.scenarios) all.push_back(&*it.loaded.model);
    return all;
  }

  // Runs without a table are those of one row with nothing in it.
  std::optional<DrawTable> chosen_draws() {
    if (request_.runs && !result_.seed) {
      throw usage_error("⟨runs⟩ is for stochastic methods, and for models with random assignments",
                        "leave it out, since all runs would be alike");
    }
    const bool needs_runs = result_.is_stochastic && !request_.draws.is_given();
    runs_ = count_in("⟨runs⟩", request_.runs.value_or(needs_runs ? 1000 : 1));
    if (request_.draws.is_given()) return read_draws(request_.draws, models(), context_);
    if (!request_.runs && !needs_runs) return std::nullopt;
    if (runs_ < 2) throw usage_error("an interval needs several runs", "write ⟨runs 1000⟩, or leave it out");
    return DrawTable{{}, {1, 0}};
  }

  void take_names(const ComparedScenario& scenario, const std::vector<std::string>& names) {
    if (result_.measures.empty()) result_.measures = names;
    if (names == result_.measures) return;
    throw file_error("scenario " + scenario.name + " changes the strata of a measure",
                     "compare totals, as in 'final(sum(R))'");
  }

  void measure(ComparedScenario& scenario, const RunPlan& plan) {
    using enum TrajectoryLayout::Kind;
    Recording recording;
    if (request_.records_trajectories) recording.trajectory = request_.outputs.phase ? Phase : Summed;
    RunResult run = EquationRun(*scenario.loaded.model, recording).solve(plan, context_);
    add_from_scenario(scenario.scenario, run.warnings, warnings_);
    take_names(scenario, run.measures->names);
    scenario.values = std::move(run.measures->values);
    scenario.trajectory = std::move(run.trajectory);
  }

  void measure_over(const DrawTable& draws, ComparedScenario& scenario, const RunPlan& plan) {
    std::vector<Diagnostic> own;
    Model model = *scenario.loaded.model;
    const DrawTable taken = draws.taken_by(model, *models().front(), own);
    const Factor sets{taken.pinned_in(model), taken.values.rows * runs_,
                      [&](std::uint64_t draw, std::span<double> values) {
                        std::ranges::copy(taken.draw(draw / runs_), values.begin());
                      }};
    add_from_scenario(scenario.scenario, own, warnings_);
    const MeasuredSets measured = measure_sets(model, sets, plan, context_);
    add_from_scenario(scenario.scenario, measured.warnings, warnings_);
    take_names(scenario, measured.names);
    if (baseline_.empty()) baseline_ = measured.columns;
    for (std::size_t i = 0; i < baseline_.size(); ++i) {
      scenario.effects.push_back(effect_of(measured.columns[i], baseline_[i]));
    }
  }

  Effect effect_of(const std::vector<double>& values, const std::vector<double>& baseline) const {
    std::vector<double> changes(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) changes[i] = result_.difference(values[i], baseline[i]);
    const auto lower = std::ranges::count_if(changes, [](double it) { return it < 0; });
    // The runs of one row of the table are not independent of each other.
    const std::size_t together = changes.size() > runs_ ? runs_ : 1;
    std::vector<double> means(changes.size() / together);
    for (std::size_t i = 0; i < changes.size(); ++i) {
      means[i / together] += changes[i] / static_cast<double>(together);
    }
    return {spread_of(values), spread_of(changes),
            static_cast<double>(lower) / static_cast<double>(values.size()),
            spread_of(means).deviation / std::sqrt(static_cast<double>(means.size()))};
  }

  const CompareRequest& request_;
  Context& context_;
  CompareResult result_;
  std::uint64_t runs_ = 1;
  std::vector<Diagnostic> warnings_;
  /// Each measure, for each draw.
  std::vector<std::vector<double>> baseline_;
};

}  // namespace

CompareResult compare(const CompareRequest& request, Context& context) {
  return ScenarioComparison(request, context).run();
}

}  // namespace epic::services
