#include "services/questions/solve.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/goal.hpp"
#include "compiler/check/timing.hpp"
#include "compiler/model/evaluator.hpp"
#include "runtime/failure.hpp"
#include "services/simulation/equation_run.hpp"
#include "services/simulation/replication.hpp"
#include "support/number_text.hpp"

namespace epic::services {
namespace {

// Splits `left = right` or `lowest..highest`.
std::vector<SourcePtr> both_sides(const std::string& option, const std::string& text, std::size_t mark,
                                  std::size_t length, const std::string& example) {
  if (mark == std::string::npos) {
    throw usage_error(fmt::format("{} needs two sides", option), "write " + example);
  }
  return {option_source(option, text.substr(0, mark)), option_source(option, text.substr(mark + length))};
}

std::vector<SourcePtr> sides_of_target(const std::string& target) {
  int depth = 0;
  const auto sign = std::ranges::find_if(target, [&](char c) {
    depth += c == '(' || c == '[' ? 1 : (c == ')' || c == ']' ? -1 : 0);
    return depth == 0 && (c == '=' || c == '<' || c == '>');
  });
  const auto mark = static_cast<std::size_t>(sign - target.begin());
  const bool is_equation = sign != target.end() && *sign == '=';
  return both_sides("⟨target⟩", target, is_equation ? mark : std::string::npos,
                    target.substr(mark).starts_with("==") ? 2 : 1, "⟨target 'final(S) = 0.513'⟩");
}

struct Unknown {
  double present = 0;
  double lowest = 0;
  double highest = 0;
};

Unknown unknown_of(const SolveRequest& request, const LoadedModel& loaded) {
  const Model& model = *loaded.model;
  const Output& named = model.columns.front();
  const bool is_name = model.columns.size() == 1 && named.value->op == Op::Symbol;
  const Symbol* symbol = is_name ? &model.symbols[named.value->id] : nullptr;
  if (symbol == nullptr || (symbol->kind != SymbolKind::Parameter && !symbol->is_declared_state())) {
    throw usage_error(fmt::format("⟨for⟩ cannot be '{}'", request.unknown),
                      "name one parameter or one initial value");
  }
  Evaluator evaluate(model);
  evaluate.bind(named.binders, 0);
  const double present = evaluate(named.value);
  if (request.range) {
    const Unknown given{present, loaded.quantities.end()[-2], loaded.quantities.back()};
    if (given.lowest < given.highest && std::isfinite(given.highest - given.lowest)) return given;
    throw usage_error(fmt::format("⟨in⟩ cannot be {}..{}", given.lowest, given.highest),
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

Diagnostic no_solution(const SolveRequest& request, const Unknown& unknown, const std::string& left,
                       const GoalSearch& search) {
  std::string message = fmt::format("no value of {} in {}..{} meets the target: ", request.unknown,
                                    rounded(unknown.lowest), rounded(unknown.highest));
  message += search.jumps.empty()
                 ? fmt::format("{} stays between {} and {}", left, rounded(search.seen->first),
                               rounded(search.seen->second))
                 : fmt::format("{} jumps over it at {}", left, rounded(search.jumps.front()));
  return {Severity::Error, {}, message, "try another range with ⟨in⟩, or another target"};
}

}  // namespace

SolveResult solve(const SolveRequest& request, Context& context) {
  if (request.unknown.empty() || request.target.empty()) {
    throw usage_error("solve needs ⟨for⟩ and ⟨target⟩", "write ⟨for beta⟩ ⟨target 'final(S) = 0.513'⟩");
  }
  Request asked = with_run(request_from(request.model, context), request.solver, {});
  asked.measures = sides_of_target(request.target);
  asked.columns = {option_source("⟨for⟩", request.unknown)};
  if (request.range) {
    for (const SourcePtr& end :
         both_sides("⟨in⟩", *request.range, request.range->find(".."), 2, "⟨in 0.1..2⟩")) {
      asked.quantities.push_back(end);
    }
  }
  const ModelFile file = find_model(request.model, context);
  const LoadedModel loaded = load_and_report(file, asked, context);
  const auto& sides = loaded.model->measures;
  if (sides.size() != 2 || !sides[0].binders.empty() || !sides[1].binders.empty()) {
    throw usage_error("each side of ⟨target⟩ must be one number", "write ⟨target 'final(sum(S)) = 1000'⟩");
  }
  const auto needs_run = [](const Output& side) {
    return side.value.has(trait::state | trait::time | trait::measure);
  };
  if (std::ranges::any_of(sides, needs_run)) require_end(request.solver);
  const RunPlan plan = plan_run(request.solver, loaded, context);
  note_medians(*loaded.model, context);
  const Unknown unknown = unknown_of(request, loaded);

  std::optional<TaskError> first_failure;
  std::size_t failures = 0;
  const Context unwatched;
  const auto load_at = [&](double value) {
    Request trial = asked;
    trial.settings.push_back(make_source("⟨for⟩", fmt::format("{} = {}", request.unknown, value)));
    return load_model(file, trial);
  };
  const auto sides_at = [&](double value) -> std::optional<Sides> {
    LoadedModel tried = load_at(value);
    try {
      if (!tried.model) throw TaskError(status_of(tried.diagnostics), tried.diagnostics);
      const Measurements measured = *EquationRun(*tried.model, {}).solve(plan, unwatched).measures;
      return Sides{measured.values[0], measured.values[1]};
    } catch (const NumericalFailure& failure) {
      first_failure = first_failure.value_or(TaskError(ExitStatus::Numerical, {failure.diagnostic}));
    } catch (const TaskError& error) {
      first_failure = first_failure.value_or(error);
    }
    ++failures;
    return std::nullopt;
  };
  const GoalSearch search = seek_goal(sides_at, unknown.lowest, unknown.highest);
  if (!search.seen) throw std::move(*first_failure);

  SolveResult result{search.solutions};
  std::vector<Diagnostic> messages;
  if (search.solutions.empty()) {
    messages.push_back(no_solution(request, unknown, sides[0].heading, search));
    if (failures > 0) {
      messages.back().message +=
          ", and at some values the model fails: " + first_failure->diagnostics.back().message;
    }
  } else {
    result.value = std::ranges::min(search.solutions, {},
                                    [&](double solution) { return std::abs(solution - unknown.present); });
    if (const LoadedModel solved = load_at(*result.value); solved.model) {
      messages = warn_of_conditions_true_at_start(*solved.model, loaded.diagnostics);
    }
  }
  if (search.solutions.size() > 1) {
    std::vector<std::string> all;
    for (const double solution : search.solutions) all.push_back(rounded(solution));
    messages.push_back({Severity::Warning,
                        {},
                        fmt::format("several values meet the target: {}", join_words(all)),
                        "the result is the one nearest the model's own; ⟨in⟩ picks another"});
  }
  context.report(messages);
  return result;
}

}  // namespace epic::services
