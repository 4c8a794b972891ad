#pragma once

#include <optional>
#include <vector>

#include "compiler/model/flow.hpp"
#include "runtime/run_options.hpp"

// How a model changes over time from outside, and the model without that.
namespace epic {

/// The model as it stands once the events at t = 0 have happened, with fixed waits as rates. Its stages must
/// be expanded.
Model after_start(Model staged);

inline bool repeats_for_ever(const Event& event) { return event.period && !event.until; }

bool is_only_at_start(const Model& model, const Event& event);

inline bool is_of_parameter(const Model& model, const Assignment& assignment) {
  return model.symbols[assignment.target->id].kind == SymbolKind::Parameter;
}

/// The state and the constants after all instances of an event have happened at once. Nothing if they cannot.
std::optional<Start> effect_of(const Model& staged, const Event& event, std::vector<double> state);

bool follows_clock(const std::vector<Flow>& flows);

/// Whether some rate goes round with the clock, as through `cos` or `mod` of time.
bool is_periodic(const Model& model, const std::vector<Flow>& flows);

}  // namespace epic
