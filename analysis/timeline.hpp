#pragma once

#include <vector>

#include "compiler/model/flow.hpp"

// How a model changes over time from outside, and the model without that.
namespace epic {

/// The model as it stands once the events at t = 0 have happened. Its stages must be expanded.
Model after_start(Model staged);

/// With the rates of t = 0 for ever, and no events.
Model frozen_in_time(Model model);

bool follows_clock(const std::vector<Flow>& flows);

/// Whether some rate goes round with the clock, as through `cos` or `mod` of time.
bool is_periodic(const Model& model, const std::vector<Flow>& flows);

}  // namespace epic
