#pragma once

#include <vector>

#include "compiler/model/model.hpp"

namespace epic {

/// A compartment and one of its elements.
using Stratum = std::pair<SymbolId, std::size_t>;

/// Splits the value of one of the event's assignments into shares of compartments and plain amounts, so as to
/// tell where the people in it come from. It looks through named expressions.
std::vector<Summand> summands_of(const Model& model, const Event& event, const Expr& value);

}  // namespace epic
