#include "compiler/check/timing.hpp"

#include <fmt/core.h>

#include <cmath>
#include <set>
#include <utility>

#include "compiler/model/evaluator.hpp"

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
  } else if (time < 0 && !event.period && !event.time.has(trait::stepwise)) {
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

}  // namespace

void check_timing(const Model& model, Diagnostics& diagnostics) {
  Evaluator evaluate(model);
  for (const Event& event : model.events) {
    evaluate.for_each(event.loop, [&] {
      check_schedule(event, evaluate, diagnostics);
      check_targets(model, event, evaluate, diagnostics);
    });
  }
  for (const Reaction& reaction : model.reactions) {
    if (!reaction.wait || reaction.wait->mean.has(trait::faulty)) continue;
    evaluate.for_each(reaction.loop, [&] {
      const double mean = evaluate(reaction.wait->mean);
      if (!(mean > 0)) {
        diagnostics.error(reaction.flux_span, fmt::format("the mean waiting time is {}", mean),
                          "give a positive mean");
      }
    });
  }
}

}  // namespace epic
