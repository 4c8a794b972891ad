#pragma once

#include <cstddef>
#include <functional>

#include "analysis/infection/infection.hpp"
#include "runtime/bound_kernel.hpp"

namespace epic {

/// Calls `move` for each share of a place in the state that goes back to a susceptible place. Strata are
/// kept; among several susceptible places the shares follow their initial sizes.
void for_each_return(const Model& model, const Infection& infection,
                     const std::function<void(std::size_t from, std::size_t to, double share)>& move);

/// Returns everyone who is or has been infected to the susceptibles, and lets the rest settle under the rates
/// of t = 0. Throws Undefined.
State disease_free_state(const Model& model, const Infection& infection);

/// Whether each rate of change is zero but for rounding, leaving aside mere counts.
bool is_at_rest(const Model& model, const State& state);

}  // namespace epic
