#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/goal.hpp"
#include "analysis/reproduction.hpp"
#include "cli/commands/commands.hpp"
#include "cli/model_argument.hpp"
#include "cli/output/json.hpp"
#include "cli/output/result_file.hpp"
#include "cli/output/table.hpp"
#include "cli/output/terminal.hpp"
#include "cli/solver_flags.hpp"
#include "compiler/model/evaluator.hpp"
#include "runtime/failure.hpp"
#include "runtime/measures.hpp"

namespace epic::cli {
namespace {

// Splits `left = right` or `lowest..highest`.
std::vector<SourcePtr> both_sides(const std::string& flag, const std::string& text, std::size_t mark,
                                  std::size_t length, const std::string& example) {
  if (mark == std::string::npos) {
    throw Refusal(Status::Usage, fmt::format("{} needs two sides", flag),
                  fmt::format("write {} {}", flag, example));
  }
  return {flag_source(flag, text.substr(0, mark)), flag_source(flag, text.substr(mark + length))};
}

std::vector<SourcePtr> sides_of_target(const std::string& target) {
  int depth = 0;
  const auto sign = std::ranges::find_if(target, [&](char c) {
    depth += c == '(' || c == '[' ? 1 : (c == ')' || c == ']' ? -1 : 0);
    return depth == 0 && (c == '=' || c == '<' || c == '>');
  });
  const auto mark = static_cast<std::size_t>(sign - target.begin());
  const bool is_equation = sign != target.end() && *sign == '=';
  return both_sides("--target", target, is_equation ? mark : std::string::npos,
                    target.substr(mark).starts_with("==") ? 2 : 1, "'final(S) = 0.513'");
}

struct Unknown {
  double present = 0;
  double lowest = 0;
  double highest = 0;
};

// Without --in, the range is the bounds, and where those are open a thousandfold either way.
Unknown unknown_of(const Arguments& arguments, const LoadedModel& loaded) {
  const Model& model = *loaded.model;
  const Output& named = model.columns.front();
  const bool is_name = model.columns.size() == 1 && named.value->op == Op::Symbol;
  const Symbol* symbol = is_name ? &model.symbols[named.value->id] : nullptr;
  if (symbol == nullptr || (symbol->kind != SymbolKind::Parameter && !symbol->is_declared_state())) {
    throw Refusal(Status::Usage, fmt::format("--for cannot be '{}'", arguments.unknown),
                  "name one parameter or one initial value");
  }
  Evaluator evaluate(model);
  evaluate.bind(named.binders, 0);
  const double present = evaluate(named.value);
  if (arguments.range) {
    const Unknown given{present, loaded.quantities.end()[-2], loaded.quantities.back()};
    if (given.lowest < given.highest && std::isfinite(given.highest - given.lowest)) return given;
    throw Refusal(Status::Usage, fmt::format("--in cannot be {}..{}", given.lowest, given.highest),
                  "give finite ends, the lower first");
  }
  const double size = present != 0 && std::isfinite(present)
                          ? std::abs(present)
                          : std::max(1.0, std::ranges::max(model.initial_state)) / 1000;
  Unknown unknown{present, present > 0 ? size / 1000 : (present == 0 ? 0 : -1000 * size), 1000 * size};
  evaluate.bind(symbol->binders, evaluate.element(named.value));
  if (symbol->lower && std::isfinite(evaluate(symbol->lower))) unknown.lowest = evaluate(symbol->lower);
  if (symbol->upper && std::isfinite(evaluate(symbol->upper))) unknown.highest = evaluate(symbol->upper);
  return unknown;
}

Diagnostic no_solution(const Arguments& arguments, const Unknown& unknown, const std::string& left,
                       const GoalSearch& search) {
  std::string message = fmt::format("no value of {} in {}..{} meets the target: ", arguments.unknown,
                                    rounded(unknown.lowest), rounded(unknown.highest));
  message += search.jumps.empty()
                 ? fmt::format("{} stays between {} and {}", left, rounded(search.seen->first),
                               rounded(search.seen->second))
                 : fmt::format("{} jumps over it at {}", left, rounded(search.jumps.front()));
  return {Severity::Error, {}, message, "try another range with --in, or another target"};
}

}  // namespace

Status solve_command(const Arguments& arguments) {
  if (arguments.unknown.empty() || arguments.target.empty()) {
    throw Refusal(Status::Usage, "solve needs --for and --target",
                  "write --for beta --target 'final(S) = 0.513'");
  }
  Request request = request_from(arguments);
  Arguments timed = arguments;
  if (timed.end.empty()) timed.end = "0";
  request_run(timed, request);
  request.measures = sides_of_target(arguments.target);
  request.columns = {flag_source("--for", arguments.unknown)};
  if (arguments.range) {
    for (const SourcePtr& end :
         both_sides("--in", *arguments.range, arguments.range->find(".."), 2, "0.1..2")) {
      request.quantities.push_back(end);
    }
  }
  const ModelFile file = find_model(arguments);
  LoadedModel loaded = load_or_refuse(file, request);
  const auto& sides = loaded.model->measures;
  if (sides.size() != 2 || !sides[0].binders.empty() || !sides[1].binders.empty()) {
    throw Refusal(Status::Usage, "each side of --target must be one number",
                  "write --target 'final(sum(S)) = 1000'");
  }
  const auto needs_run = [](const Output& side) {
    return side.value.has(trait::state | trait::time | trait::measure);
  };
  if (arguments.end.empty() && std::ranges::any_of(sides, needs_run)) {
    throw Refusal(Status::Usage, "--t is missing", "say when the run ends, as in --t 200");
  }
  const RunPlan plan = plan_run(timed, loaded);
  const Unknown unknown = unknown_of(arguments, loaded);
  ResultFile result(arguments, inputs_of(arguments, loaded));

  std::optional<Refusal> first_failure;
  std::size_t failures = 0;
  const auto sides_at = [&](double value) -> std::optional<Sides> {
    Request trial = request;
    trial.settings.push_back(make_source("--for", fmt::format("{} = {}", arguments.unknown, value)));
    LoadedModel tried = load_model(file, trial);
    try {
      if (!tried.model) throw Refusal(status_of(tried.diagnostics), tried.diagnostics);
      RunOptions options = plan.options;
      supply_reproduction_numbers(*tried.model, options);
      const Measurements measured = take_measures(*tried.model, options, plan.rows);
      return Sides{measured.values[0], measured.values[1]};
    } catch (const NumericalFailure& failure) {
      first_failure = first_failure.value_or(Refusal(Status::Numerical, {failure.diagnostic}));
    } catch (const Refusal& refusal) {
      first_failure = first_failure.value_or(refusal);
    }
    ++failures;
    return std::nullopt;
  };
  const GoalSearch search = seek_goal(sides_at, unknown.lowest, unknown.highest);
  if (!search.seen) throw std::move(*first_failure);

  Json value;
  std::vector<Diagnostic> messages;
  if (search.solutions.empty()) {
    messages.push_back(no_solution(arguments, unknown, sides[0].heading, search));
    if (failures > 0) {
      messages.back().message +=
          ", and at some values the model fails: " + first_failure->diagnostics.back().message;
    }
  } else {
    value = std::ranges::min(search.solutions, {},
                             [&](double solution) { return std::abs(solution - unknown.present); });
  }
  if (search.solutions.size() > 1) {
    std::vector<std::string> all;
    for (const double solution : search.solutions) all.push_back(rounded(solution));
    messages.push_back({Severity::Warning,
                        {},
                        fmt::format("several values meet the target: {}", join_words(all)),
                        "the result is the one nearest the model's own; --in picks another"});
  }
  print_diagnostics(messages);
  loaded.diagnostics.insert(loaded.diagnostics.end(), messages.begin(), messages.end());
  if (arguments.json) {
    result.write(json_line({{"for", arguments.unknown},
                            {"value", value},
                            {"solutions", search.solutions},
                            {"diagnostics", diagnostics_json(loaded.diagnostics)}}));
  } else if (!value.is_null()) {
    const double found = value.get<double>();
    result.write(result.is_for_people() ? fmt::format("{} = {}\n", arguments.unknown, rounded(found))
                                        : csv_line({arguments.unknown}) + csv_line({exact(found)}));
  }
  if (arguments.json || !value.is_null()) result.commit();
  return value.is_null() ? Status::Fault : Status::Done;
}

}  // namespace epic::cli
