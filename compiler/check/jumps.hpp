#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "compiler/algebra/expander.hpp"

namespace epic {

/// By how much an event changes one state.
struct Jump {
  std::size_t state;
  Polynomial change;
};

/// Calls `body` with each event and the jumps that it makes together. Strata that may fire apart come one by
/// one.
template <class Body>
void for_each_firing(const Model& model, Expander& expand, Body&& body) {
  Evaluator& evaluator = expand.evaluator();
  for (const Event& event : model.events) {
    bool together = true;
    for (const Expr& part : {event.time, event.period, event.until, event.condition, event.lag}) {
      together = together && free_binders(part).empty();
    }
    std::vector<Expr> changes;
    for (const Assignment& it : event.assignments) {
      changes.push_back(apply(Op::Subtract, {it.value, it.target}));
    }
    std::vector<Jump> jumps;
    evaluator.for_each(event.loop, [&] {
      for (std::size_t i = 0; i < changes.size(); ++i) {
        const Assignment& assignment = event.assignments[i];
        if (model.symbols[assignment.target->id].storage != Storage::State) continue;
        evaluator.for_each(assignment.loop, [&] {
          jumps.push_back({evaluator.offset(assignment.target), expand(changes[i])});
        });
      }
      if (!together) body(event, std::exchange(jumps, {}));
    });
    if (together) body(event, jumps);
  }
}

}  // namespace epic
