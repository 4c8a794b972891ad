#pragma once

#include "analysis/reproduction.hpp"
#include "compiler/jit/compiled_model.hpp"

namespace epic {

/// That the chains of infection from the initial cases all die out, by the branching process. `compiled` is
/// the same model before its events at t = 0, and shows whether the rates keep still for long enough. Throws
/// Undefined.
double extinction_probability(Reproduction& reproduction, const CompiledModel& compiled);

}  // namespace epic
