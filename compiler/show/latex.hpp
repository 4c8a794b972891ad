#pragma once

#include <string>

#include "compiler/show/equations.hpp"

namespace epic {

/// An `align*` environment, for which amsmath is enough.
std::string odes_latex(const OdeSystem& system);

}  // namespace epic
