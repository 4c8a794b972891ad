#pragma once

#include "analysis/infection/infection.hpp"

namespace epic {

/// Finds the infections that lead to no further ones, among the moves that cases drive between uninfected
/// states. The other such moves are behaviour: alarm, the quarantine of contacts, or ring vaccination. It
/// extends `infections`, `susceptible`, `dead_ends` and `doubtful`. Where the model declares the infected,
/// such infections are only listed as doubtful.
void add_dead_ends(const Model& model, Infection& infection);

}  // namespace epic
