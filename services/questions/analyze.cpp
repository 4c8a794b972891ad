#include "services/questions/analyze.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>
#include "compiler/model/evaluator.hpp"
#include "services/draw_table.hpp"
#include "services/questions/relation.hpp"
#include "services/simulation/equation_run.hpp"
#include "services/simulation/sweep_design.hpp"
#include "services/varied_names.hpp"
#include "support/text.hpp"

namespace epic::services {
namespace {

std::pair<double, double> place_in_plane(const Model& model, State state) {
  state.resize(model.initial_state.size(), NAN);
  Evaluator evaluate(model, model.constants, state, 0);
  const auto total = [&](const Output& axis) {
    double sum = axis.value.has(trait::only_for_outputs) ? NAN : 0;
    evaluate.for_each({axis.binders}, [&] { sum += evaluate(axis.value); });
    return sum;
  };
  return {total(model.phase[0]), total(model.phase[1])};
}

void record_trajectory(const ModelFile& file, Request request, RunPlan plan, AnalyzeResult& result,
                       const Context& context) {
  const Model& model = *result.loaded.model;
  const Analysis& analysis = result.analysis;
  plan.options.end = analysis.end;
  plan.rows = RowTimes(std::max(plan.row_step, analysis.end / 1e6), analysis.end);
  if (request.columns.empty() && request.phase.empty() && analysis.initial_number.value &&
      model.initial_state.size() <= large_model_states) {
    for (const Output& column : model.columns) {
      request.columns.push_back(option_source("⟨show⟩", column.heading));
    }
    request.columns.push_back(option_source("⟨show⟩", "Rt()"));
  }
  using enum TrajectoryLayout::Kind;
  EquationRun run(*load_quietly(file, request).model,
                  {.trajectory = request.phase.empty() ? ByStratum : Phase});
  result.trajectory = run.solve(plan, context).trajectory;
  if (request.phase.empty() || !analysis.equilibria.value) return;
  for (const Equilibrium& it : *analysis.equilibria.value) {
    result.equilibria_in_plane.push_back(place_in_plane(model, it.state));
  }
}

void ask_for_range(const AnalyzeRequest& request, Request& asked) {
  require_apart(true, "⟨vary⟩", request.outputs.phase.has_value(), "⟨phase⟩");
  const Relation range = relation_in(request.varied.value());
  if (range.sign != '=') throw usage_error("⟨vary⟩ needs a range", "write ⟨vary beta=0.1:2⟩");
  const auto [lowest, highest] = ends_of_range("⟨vary⟩", range.right);
  asked.quantities.insert(asked.quantities.end(),
                          {option_source("⟨vary⟩", lowest), option_source("⟨vary⟩", highest)});
}

BifurcationDiagram diagram_for(const AnalyzeRequest& request, const LoadedModel& loaded) {
  Model model = *loaded.model;
  const Varied varied = varied_named(model, std::string(trim(relation_in(request.varied.value()).left)));
  const double lowest = loaded.quantities.end()[-2];
  const double highest = loaded.quantities.back();
  if (!(lowest < highest) || !std::isfinite(highest - lowest)) {
    throw usage_error(fmt::format("⟨vary⟩ cannot go from {} to {}", lowest, highest),
                      "give finite ends, the lower first");
  }
  if (request.outputs.columns.empty()) model.columns.clear();
  if (std::ranges::any_of(model.columns,
                          [](const Output& it) { return it.value.has(trait::only_for_outputs); })) {
    throw usage_error("a bifurcation diagram cannot show an incidence, R0() or Rt()",
                      "show states, or formulas of them");
  }
  model.quantities.clear();
  pin(model, varied);
  require_fixed_shape(model, varied);
  try {
    return bifurcation_diagram(std::move(model), varied, lowest, highest);
  } catch (const Undefined& why) {
    throw file_error(fmt::format("the equilibria cannot be followed: {}", why.what()),
                     "leave out ⟨vary⟩, or use ⟨sweep()⟩");
  }
}

void spell_reasons(Analysis& it, Dialect dialect) {
  const auto in_dialect = [&](auto&... answers) { ((answers.reason = spell(answers.reason, dialect)), ...); };
  in_dialect(it.susceptible_threshold, it.extinction, it.type_number, it.herd_immunity, it.equilibria,
             it.peaks, it.final_state, it.attack_rate);
  if (!it.populations.value) return;
  for (auto& [role, own] : *it.populations.value) {
    in_dialect(own.type_number, own.herd_immunity, own.attack_rate);
  }
}

}  // namespace

AnalyzeResult analyze(const AnalyzeRequest& request, Context& context) {
  Request asked = with_run(request_from(request.model, context), request.solver, request.outputs);
  if (request.varied) ask_for_range(request, asked);
  const ModelFile file = find_model(request.model, context);
  AnalyzeResult result{load_and_report(file, asked, context), {}};
  const RunPlan plan = plan_run(request.solver, result.loaded, context);
  result.analysis =
      analyse({file, asked}, *result.loaded.model,
              request.solver.end ? std::optional(plan.options.end) : std::nullopt, plan.options);
  spell_reasons(result.analysis, context.dialect);
  if (request.varied) {
    result.diagram = diagram_for(request, result.loaded);
    for (const std::string& it : result.diagram->doubts) {
      context.warn(it, "narrow the range of ⟨vary⟩ around it");
    }
  }
  if (request.records_trajectory && !request.varied) record_trajectory(file, asked, plan, result, context);
  return result;
}

}  // namespace epic::services
