#include "compiler/check/timing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "compiler/check/waits.hpp"
#include "compiler/model/evaluator.hpp"
#include "compiler/model/path.hpp"

namespace epic {
namespace {

void check_schedule(const Event& event, Evaluator& evaluate, Diagnostics& diagnostics) {
  const double time = event.time ? evaluate(event.time) : 0;
  if (event.period && !(evaluate(event.period) > 0 && std::isfinite(evaluate(event.period)))) {
    diagnostics.error(event.span, fmt::format("the period is {}", evaluate(event.period)),
                      "give a positive period");
  } else if (std::isnan(time) || (event.until && std::isnan(evaluate(event.until)))) {
    diagnostics.error(event.span, "the time of this event is not a number", "look for a division by zero");
  } else if (event.until && evaluate(event.until) < time) {
    diagnostics.warning(event.span, "this event ends before it begins, so it never happens",
                        "check 'from' and 'until'");
  } else if (time < 0 && !event.period && !event.has_rows && !event.time.has(trait::stepwise)) {
    diagnostics.warning(
        event.span, fmt::format("this event is at t = {}, before the run starts, so it never happens", time),
        "write 'at 0' for it to hold from the start");
  }
  if (event.lag && !event.lag.has(trait::varying) && !(evaluate(event.lag) >= 0)) {
    diagnostics.error(event.span, fmt::format("the lag is {}", evaluate(event.lag)),
                      "give a lag that is not negative");
  }
}

void check_targets(const Model& model, const Event& event, Evaluator& evaluate, Diagnostics& diagnostics) {
  std::set<std::pair<SymbolId, std::size_t>> assigned;
  for (const Assignment& assignment : event.assignments) {
    const Symbol& symbol = model.symbols[assignment.target->id];
    bool reported = false;
    evaluate.for_each(assignment.loop, [&] {
      const std::size_t element = evaluate.element(assignment.target);
      if (assigned.emplace(assignment.target->id, element).second || std::exchange(reported, true)) return;
      diagnostics.error(assignment.span,
                        fmt::format("this event assigns '{}' twice",
                                    model.element_name(symbol.name, symbol.binders, element)),
                        "all right sides are worked out before any is assigned, so join them in one");
    });
  }
}

// Whether it would make a difference if it happened at the start.
bool changes_anything(const Assignment& assignment, Evaluator& evaluate) {
  bool changes = assignment.value.has(trait::moving) || is_random(assignment);
  evaluate.for_each(assignment.loop,
                    [&] { changes = changes || evaluate(assignment.value) != evaluate(assignment.target); });
  return changes;
}

bool waits_for_a_fall(const Expr& condition) {
  if (condition->op == Op::And || condition->op == Op::Or) {
    return std::ranges::any_of(condition->operands, waits_for_a_fall);
  }
  if (condition->op == Op::Less || condition->op == Op::LessEqual) return condition[0].has(trait::state);
  return (condition->op == Op::Greater || condition->op == Op::GreaterEqual) &&
         !condition[0].has(trait::state);
}

// `when I < 100` is meant to wait until `when I > 5000` has imposed what it lifts.
bool lifts_another(const Model& model, const Event& event) {
  if (!waits_for_a_fall(event.condition)) return false;
  const auto is_shared = [&](const Assignment& it) {
    return std::ranges::any_of(event.assignments,
                               [&](const Assignment& own) { return own.target->id == it.target->id; });
  };
  Evaluator evaluate(model);
  bool is_imposed = false;
  for (const Event& other : model.events) {
    if (&other == &event || !other.condition || waits_for_a_fall(other.condition)) continue;
    evaluate.for_each(other.loop, [&] {
      is_imposed = is_imposed || std::ranges::any_of(other.assignments, [&](const Assignment& it) {
                     return is_shared(it) && changes_anything(it, evaluate);
                   });
    });
  }
  return is_imposed;
}

}  // namespace

std::vector<Diagnostic> warn_of_conditions_true_at_start(const Model& model,
                                                         const std::vector<Diagnostic>& told) {
  std::vector<Diagnostic> warnings;
  Evaluator evaluate(model);
  for (const Event& event : model.events) {
    // One that never changes has a warning of its own.
    if (!event.condition || event.may_fire_at_start || !event.condition.has(trait::varying)) continue;
    std::string strata;
    std::size_t count = 0;
    evaluate.for_each(event.loop, [&] {
      const auto matters = [&](const Assignment& it) { return changes_anything(it, evaluate); };
      const bool holds = std::abs(evaluate(event.condition)) > 0;
      if (!holds || std::ranges::none_of(event.assignments, matters)) return;
      if (count++ > 0 || event.loop.binders.empty()) return;
      strata = " for " + evaluate.describe(event.loop.binders);
    });
    if (count == 0 || lifts_another(model, event)) continue;
    if (count > 1) strata += " and " + count_of(count - 1, "other stratum", "other strata");
    Diagnostic warning{
        Severity::Warning, event.span,
        fmt::format("this condition is true at the start{}, so the event does not happen until it has "
                    "been false",
                    strata),
        "for it to happen at the start too, add 'from 0', as in 'when I > 50 from 0: ...'"};
    const auto is_same = [&](const Diagnostic& it) {
      return it.message == warning.message && it.span.location() == warning.span.location();
    };
    if (std::ranges::none_of(told, is_same)) warnings.push_back(std::move(warning));
  }
  return warnings;
}

void check_timing(const Model& model, Diagnostics& diagnostics) {
  Evaluator evaluate(model);
  for (const Event& event : model.events) {
    evaluate.for_each(event.loop, [&] {
      check_schedule(event, evaluate, diagnostics);
      check_targets(model, event, evaluate, diagnostics);
    });
  }
  check_waits(model, diagnostics);
}

}  // namespace epic
