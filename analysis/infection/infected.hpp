#pragma once

#include <vector>

#include "analysis/infection/terms.hpp"
#include "compiler/check/vanishing.hpp"

namespace epic {

/// The sets of states that carry an infection: each stays empty once it is empty, and multiplies by drawing
/// on some state outside it. There is one for each strain. If the model says which states are infected, that
/// is the one set. Throws Undefined if there is none.
std::vector<Symbols> find_infected(const Model& model, const std::vector<Flow>& terms,
                                   const std::vector<Transfer>& transfers);

/// The largest part of `states` that stays empty once it is empty.
Symbols staying_empty(const Model& model, const std::vector<Flow>& terms, Symbols states, bool trusts_values);

/// The name under which the user declared the state, even if it has since been split into stages.
const std::string& declared_name(const Model& model, SymbolId state);

double initial_amount(const Model& model, SymbolId state);
double initial_amount(const Model& model, const Symbols& states);

}  // namespace epic
