#include "services/solver_request.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "compiler/model/inputs.hpp"
#include "runtime/binding.hpp"
#include "runtime/measures.hpp"
#include "runtime/observers/trajectory.hpp"

namespace epic::services {
namespace {

void require_within(const std::string& option, double value, double lowest, double highest) {
  if (value >= lowest && value <= highest) return;
  throw usage_error(fmt::format("{} cannot be {}", option, value),
                    fmt::format("give a value from {} to {}", lowest, highest));
}

// A number is put in after loading, so that it needs no load of its own.
SourcePtr source_of(const std::string& option, const Quantity& quantity) {
  const auto* text = std::get_if<std::string>(&quantity);
  return option_source(option, text != nullptr ? *text : "0");
}

double value_of(const Quantity& quantity, double loaded) {
  return std::holds_alternative<double>(quantity) ? std::get<double>(quantity) : loaded;
}

}  // namespace

SourcePtr default_measures(const std::vector<const Model*>& models) {
  std::string text;
  for (const SymbolId id : models.front()->states) {
    const Symbol& state = models.front()->symbols[id];
    const auto has_it = [&](const Model* it) {
      return std::ranges::count(it->symbols, state.name, &Symbol::name) > 0;
    };
    if (!state.is_declared_state() || !std::ranges::all_of(models, has_it)) continue;
    text += fmt::format("{0}final({1}),peak({1})", text.empty() ? "" : ",",
                        state.binders.empty() ? state.name : "sum(" + state.name + ")");
  }
  return make_source("⟨measure⟩", text);
}

void require_end(const SolverRequest& solver) {
  if (!solver.end) throw usage_error("⟨t⟩ is missing", "say when the run ends, as in ⟨t 200⟩");
}

void require_consistent(const SolverRequest& solver) {
  if (has_fixed_step(solver.method) && (solver.relative_tolerance || solver.absolute_tolerance)) {
    throw usage_error(makes_random_steps(solver.method) ? "binomial and sde have no tolerances"
                                                        : "rk4 and euler have no tolerances",
                      "set their accuracy with ⟨dt⟩, or leave out ⟨method⟩");
  }
  if (solver.method == Method::Ssa &&
      (solver.relative_tolerance || solver.absolute_tolerance || solver.step)) {
    throw usage_error("ssa is exact, and has no tolerance and no step",
                      "leave out ⟨rtol⟩, ⟨atol⟩ and ⟨dt⟩, or use ⟨method tau⟩; a model that reads dt can "
                      "declare it as a param");
  }
  if (solver.method == Method::Tau && solver.absolute_tolerance) {
    throw usage_error("tau has no ⟨atol⟩", "set its accuracy with ⟨rtol⟩");
  }
}

Request with_run(Request request, const SolverRequest& solver, const OutputRequest& outputs) {
  require_consistent(solver);
  for (const std::string& list : outputs.measures) {
    request.measures.push_back(option_source("⟨measure⟩", list));
  }
  for (const std::string& list : outputs.columns) request.columns.push_back(option_source("⟨show⟩", list));
  if (outputs.observations) request.keeps_observations = true;
  if (outputs.phase) request.phase = {option_source("⟨phase⟩", *outputs.phase)};
  request.quantities = {source_of("⟨t⟩", solver.end.value_or(0.0)), source_of("⟨step⟩", solver.row_step)};
  if (solver.step) request.quantities.push_back(request.step = option_source("⟨dt⟩", *solver.step));
  if (!solver.step && has_fixed_step(solver.method) && !is_stochastic(solver.method)) {
    request.step = option_source("⟨dt⟩", fmt::format("{}", default_fixed_step));
  }
  return request;
}

RunPlan plan_run(const SolverRequest& solver, const LoadedModel& loaded) {
  constexpr double shortest = 1e-100;
  constexpr double longest = 1e100;
  RunOptions options{.end = value_of(solver.end.value_or(0.0), loaded.quantities[0]),
                     .method = solver.method,
                     .absolute_tolerance = solver.absolute_tolerance};
  const double row_step = value_of(solver.row_step, loaded.quantities[1]);
  if (options.end != 0) require_within("⟨t⟩", options.end, options.end < 0 ? 0 : shortest, longest);
  require_within("⟨step⟩", row_step, shortest, longest);
  const double row_count = options.end / row_step;
  if (loaded.model->calendar.origin && !loaded.model->calendar.date_at(options.end)) {
    throw usage_error("⟨t⟩ lies beyond the year 9999",
                      "shorten the run, or leave the date out of the model's 'time'");
  }

  options.relative_tolerance = solver.relative_tolerance.value_or(
      options.method == Method::Tau ? default_leap_tolerance
                                    : default_relative_tolerance(loaded.model->declared_state_size()));
  require_within("⟨rtol⟩", options.relative_tolerance, 1e-14, 0.1);
  if (options.absolute_tolerance) {
    require_within("⟨atol⟩", *options.absolute_tolerance, 0, longest);
    if (*options.absolute_tolerance == 0) options.absolute_tolerance.reset();
  }
  if (is_stochastic(options.method)) options.step_limit = default_jump_limit;
  if (solver.max_steps) {
    require_within("⟨max_steps⟩", *solver.max_steps, 1, 1e15);
    options.step_limit = static_cast<std::size_t>(*solver.max_steps);
  }
  if (solver.step) {
    options.step = loaded.quantities[2];
    require_within("⟨dt⟩", *options.step, shortest, longest);
  } else if (has_fixed_step(options.method)) {
    options.step =
        is_stochastic(options.method) ? default_step(loaded.model->calendar.unit) : default_fixed_step;
  }
  if (options.step && options.end / *options.step > static_cast<double>(options.step_limit)) {
    throw usage_error(
        fmt::format("{:.3g} steps are over the limit of {}", options.end / *options.step, options.step_limit),
        "use a larger ⟨dt⟩, or raise ⟨max_steps⟩");
  }
  RunPlan plan{options, RowTimes(row_count > RowTimes::max_rows ? options.end : row_step, options.end),
               row_step};
  require_fit_for(*loaded.model, plan);
  return plan;
}

RunPlan plan_run(const SolverRequest& solver, const LoadedModel& loaded, const Context& context) {
  RunPlan plan = plan_run(solver, loaded);
  if (has_fixed_step(solver.method) && !solver.step) {
    context.note(fmt::format("stepping by {}; ⟨dt⟩ sets another step", *plan.options.step));
  }
  return plan;
}

void require_all_rows(const RunPlan& plan) {
  const double count = plan.options.end / plan.row_step;
  if (count <= RowTimes::max_rows) return;
  throw usage_error(fmt::format("{:.3g} rows are over the limit of {:.0e}", count, RowTimes::max_rows),
                    "use a larger ⟨step⟩");
}

void require_fit_for(const Model& model, const RunPlan& plan) {
  require_inputs_to_last(model, plan.options.end);
  if (const auto fault = check_equalities(model, plan.options.method)) {
    throw TaskError(ExitStatus::Fault, {*fault});
  }
  if (!model.phase.empty() && model.phase.size() != 2) {
    throw usage_error("⟨phase⟩ takes two expressions", "write ⟨phase S,I⟩");
  }
  if (measures_need_rows(model) || needs_rows(model.columns) || needs_rows(model.phase)) {
    require_all_rows(plan);
  }
}

void require_inputs_to_last(const Model& model, double end) {
  if (const auto fault = check_inputs_last(model, end)) throw TaskError(ExitStatus::Fault, {*fault});
}

}  // namespace epic::services
