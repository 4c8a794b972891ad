#pragma once

#include "analysis/infection/hosts.hpp"

namespace epic {

/// The rate at which members of a group are infected. Throws Undefined where adding that up would not give
/// the number ever infected.
Expr rate_of_first_infections(const Model& started, const Infection& infection, const Subpopulation& group);

/// The members who are infected at the start, whether or not they pass it on.
double initial_cases(const Model& started, const Infection& infection, const Subpopulation& group);

}  // namespace epic
