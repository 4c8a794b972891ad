#pragma once

#include <cstddef>
#include <utility>

#include "compiler/model/model.hpp"

namespace epic {

/// Describes the fixed waits, and replaces each other waiting time by ordinary reactions through hidden
/// stages. A compartment that is waited in becomes the named total of a new one, which has a further index
/// for each of its waits. Symbols keep their ids.
Model expand_stages(Model model);

/// The half-open stretch of the state vector that holds one element of a compartment: one place, or all its
/// stages.
std::pair<std::size_t, std::size_t> places_of(const Model& model, SymbolId compartment, std::size_t element);

/// Whether the event assigns a compartment that has stages.
bool meets_stages(const Model& model, const Event& event);

}  // namespace epic
