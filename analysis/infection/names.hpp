#pragma once

#include <string>
#include <string_view>

#include "compiler/model/model.hpp"

// What the field's customary names say of a compartment. They only ever settle what the flows leave open.
namespace epic {

/// What follows the letter of the state, in lower case: `h` of `Sh` or `S_H`, and `human` of `human_S`.
std::string qualifier_of(const Model& model, SymbolId state);

/// In any case. Single letters count only in a qualifier.
bool names_hosts(std::string_view word);
bool names_vectors(std::string_view word);

/// As `R`, `Rh`, `D` or `recovered`.
bool is_named_removed(const Model& model, SymbolId state);

/// As `V`, `V2`, `vaccinated` or `immune`.
bool is_named_immunised(const Model& model, SymbolId state);

}  // namespace epic
