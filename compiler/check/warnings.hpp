#pragma once

#include <set>

#include "compiler/model/model.hpp"
#include "support/diagnostic.hpp"

namespace epic {

/// Warns of those among `symbols` that are states which nothing changes.
void warn_of_idle_states(const Model& model, const std::set<SymbolId>& symbols, Diagnostics& diagnostics);

/// Warns of a flux that goes on when a compartment that it drains is empty.
void warn_of_overdrawn_compartments(const Model& model, Diagnostics& diagnostics);

}  // namespace epic
