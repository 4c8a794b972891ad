#pragma once

#include <optional>
#include <string>

#include "analysis/reproduction.hpp"

namespace epic {

/// R0 as `.epi` text in the model's parameters. Nothing if there is no short closed form, if finding one
/// would pass a fixed budget, or if it does not give the number. It may yet fail at other values.
std::optional<std::string> r0_formula(Reproduction& reproduction);

}  // namespace epic
