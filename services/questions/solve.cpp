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
#include "support/text.hpp"

namespace epic::services {
namespace {

std::vector<SourcePtr> sides_of_target(const std::string& target) {
  const Relation relation = relation_in(target);
  if (relation.sign != '=') {
    throw usage_error("⟨target⟩ needs two sides", "write ⟨target 'final(S) = 0.513'⟩");
  }
  return {option_source("⟨target⟩", relation.left), option_source("⟨target⟩", relation.right)};
}

// With one name among its unknowns, and any range apart from that.
SolveRequest with_plain_unknown(SolveRequest request) {
  if (request.unknowns.size() != 1 || request.unknowns[0].empty() || request.target.empty()) {
    throw usage_error(
        request.unknowns.size() > 1 ? "⟨target⟩ takes one ⟨for⟩" : "solve needs ⟨for⟩ and ⟨target⟩",
        "write ⟨for beta⟩ ⟨target 'final(S) = 0.513'⟩, or seek the best values with ⟨minimize⟩ or "
        "⟨maximize⟩");
  }
  if (!request.constraints.empty() || request.starts || request.draws.is_given() || request.statistic ||
      request.chance) {
    throw usage_error("⟨subject_to⟩, ⟨starts⟩, ⟨from⟩, ⟨stats⟩ and ⟨chance⟩ are not for ⟨target⟩",
                      "use ⟨minimize⟩ or ⟨maximize⟩");
  }
  if (const Relation ranged = relation_in(request.unknowns[0]); ranged.sign == '=') {
    require_apart(true, "a range in ⟨for⟩", request.range.has_value(), "⟨in⟩");
    request.unknowns = {std::string(trim(ranged.left))};
    request.range = ranged.right;
  }
  return request;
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
    throw usage_error(fmt::format("⟨for⟩ cannot be '{}'", request.unknowns[0]),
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
  std::string message = fmt::format("no value of {} in {}..{} meets the target: ", request.unknowns[0],
                                    rounded(unknown.lowest), rounded(unknown.highest));
  message += search.jumps.empty()
                 ? fmt::format("{} stays between {} and {}", left, rounded(search.seen->first),
                               rounded(search.seen->second))
                 : fmt::format("{} jumps over it at {}", left, rounded(search.jumps.front()));
  return {Severity::Error, {}, message, "try another range with ⟨in⟩, or another target"};
}

}  // namespace

SolveResult solve(const SolveRequest& given, Context& context) {
  const SolveRequest request = with_plain_unknown(given);
  Request asked = with_run(request_from(request.model, context), request.solver, {});
  asked.measures = sides_of_target(request.target);
  asked.columns = {option_source("⟨for⟩", request.unknowns[0])};
  if (request.range) {
    const auto [lowest, highest] = ends_of_range("⟨in⟩", *request.range);
    asked.quantities.insert(asked.quantities.end(),
                            {option_source("⟨in⟩", lowest), option_source("⟨in⟩", highest)});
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
    trial.settings.push_back(make_source("⟨for⟩", fmt::format("{} = {}", request.unknowns[0], value)));
    return load_model(file, trial);
  };
  const auto sides_at = [&](double value) -> std::optional<Sides> {
    LoadedModel tried = load_at(value);
    try {
      if (!tried.model) throw TaskError(status_of(tried.diagnostics), tried.diagnostics);
      const Measurements measured = *EquationRun(*tried.model, {}).solve(plan, unwatched).measures;
      // A time that never comes is later than any other.
      const auto finite = [&](double it) {
        return std::isinf(it) ? std::copysign(1e6 * plan.options.end, it) : it;
      };
      return Sides{finite(measured.values[0]), finite(measured.values[1])};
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

  SolveResult result{request.unknowns[0], search.solutions};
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
