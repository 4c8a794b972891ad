#pragma once

#include "compiler/model/model.hpp"

namespace epic {

/// Adds the events that give each first_time its value, so that every method finds it as it does a `when`.
void add_first_time_events(Model& model);

}  // namespace epic
