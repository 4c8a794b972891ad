#pragma once

#include "compiler/model/model.hpp"
#include "support/diagnostic.hpp"

namespace epic {

/// The lengths of waits and delays, the shares of a wait's outcomes, and what a fixed wait cannot be combined
/// with.
void check_waits(const Model& model, Diagnostics& diagnostics);

}  // namespace epic
