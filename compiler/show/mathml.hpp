#pragma once

#include <string>

#include "compiler/show/equations.hpp"

namespace epic {

/// A `math` element for each equation, which browsers typeset by themselves.
std::string odes_mathml(const OdeSystem& system);

}  // namespace epic
