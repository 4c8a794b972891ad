#include "cli/solver_flags.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cli/model_argument.hpp"
#include "cli/output/terminal.hpp"
#include "compiler/model/inputs.hpp"

namespace epic::cli {
namespace {

void require_within(const std::string& flag, double value, double lowest, double highest) {
  if (value >= lowest && value <= highest) return;
  throw Refusal(Status::Usage, fmt::format("{} cannot be {}", flag, value),
                fmt::format("give a value from {} to {}", lowest, highest));
}

}  // namespace

void request_run(const Arguments& arguments, Request& request) {
  if (arguments.end.empty()) {
    throw Refusal(Status::Usage, "--t is missing", "say when the run ends, as in --t 200");
  }
  if (has_fixed_step(arguments.method) && (arguments.relative_tolerance || arguments.absolute_tolerance)) {
    throw Refusal(Status::Usage, "rk4 and euler have no tolerances",
                  "set their accuracy with --dt, or leave out --method");
  }
  if (arguments.method == Method::Ssa &&
      (arguments.relative_tolerance || arguments.absolute_tolerance || arguments.solver_step)) {
    throw Refusal(Status::Usage, "ssa is exact, and has no tolerance and no step",
                  "leave out --rtol, --atol and --dt, or use --method tau");
  }
  if (arguments.method == Method::Tau && arguments.absolute_tolerance) {
    throw Refusal(Status::Usage, "tau has no --atol", "set its accuracy with --rtol");
  }
  for (const std::string& measures : arguments.measures) {
    request.measures.push_back(flag_source("--measure", measures));
  }
  for (const std::string& columns : arguments.columns) {
    request.columns.push_back(flag_source("--show", columns));
  }
  request.quantities = {flag_source("--t", arguments.end), flag_source("--step", arguments.row_step)};
  if (arguments.solver_step) request.quantities.push_back(flag_source("--dt", *arguments.solver_step));
}

std::string default_measures(const std::vector<const Model*>& models) {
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
  return text;
}

void require_inputs_to_last(const Model& model, double end) {
  if (const auto fault = check_inputs_last(model, end)) throw Refusal(Status::Fault, {*fault});
}

RunPlan plan_run(const Arguments& arguments, const LoadedModel& loaded) {
  RunPlan plan = plan_quietly(arguments, loaded);
  if (has_fixed_step(arguments.method) && !arguments.solver_step) {
    print_note(fmt::format("stepping by {}; --dt sets another step", default_fixed_step));
  }
  return plan;
}

RunPlan plan_quietly(const Arguments& arguments, const LoadedModel& loaded) {
  constexpr double shortest = 1e-100;
  constexpr double longest = 1e100;
  RunOptions options{.end = loaded.quantities[0],
                     .method = arguments.method,
                     .absolute_tolerance = arguments.absolute_tolerance};
  const double row_step = loaded.quantities[1];
  if (options.end != 0) require_within("--t", options.end, options.end < 0 ? 0 : shortest, longest);
  require_within("--step", row_step, shortest, longest);
  if (options.end / row_step > RowTimes::most_rows) {
    throw Refusal(
        Status::Usage,
        fmt::format("{:.3g} rows are over the limit of {:.0e}", options.end / row_step, RowTimes::most_rows),
        "use a larger --step");
  }
  if (loaded.model->calendar.origin && !loaded.model->calendar.date_at(options.end)) {
    throw Refusal(Status::Usage, "--t lies beyond the year 9999",
                  "shorten the run, or leave the date out of the model's 'time'");
  }

  options.relative_tolerance = arguments.relative_tolerance.value_or(
      options.method == Method::Tau ? default_leap_tolerance
                                    : default_relative_tolerance(loaded.model->declared_state_size()));
  require_within("--rtol", options.relative_tolerance, 1e-14, 0.1);
  if (options.absolute_tolerance) {
    require_within("--atol", *options.absolute_tolerance, 0, longest);
    if (*options.absolute_tolerance == 0) options.absolute_tolerance.reset();
  }
  if (is_stochastic(options.method)) options.step_limit = default_jump_limit;
  if (arguments.step_limit) {
    require_within("--max-steps", *arguments.step_limit, 1, 1e15);
    options.step_limit = static_cast<std::size_t>(*arguments.step_limit);
  }
  if (arguments.solver_step) {
    options.step = loaded.quantities[2];
    require_within("--dt", *options.step, shortest, longest);
  } else if (has_fixed_step(options.method)) {
    options.step = default_fixed_step;
  }
  if (options.step && options.end / *options.step > static_cast<double>(options.step_limit)) {
    throw Refusal(
        Status::Usage,
        fmt::format("{:.3g} steps are over the limit of {}", options.end / *options.step, options.step_limit),
        "use a larger --dt, or raise --max-steps");
  }
  require_inputs_to_last(*loaded.model, options.end);
  return {options, RowTimes(row_step, options.end)};
}

}  // namespace epic::cli
