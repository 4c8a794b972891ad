#pragma once

#include <span>
#include <string>

#include "compiler/check/conservation.hpp"

namespace epic::cli {

/// The laws for people, a line for each family of them, and with their drift if that is given.
std::string law_list(Model model, const Laws& laws, std::span<const double> drifts, bool colour);

}  // namespace epic::cli
