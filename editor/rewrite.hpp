#pragma once

#include <string>
#include <vector>

#include "compiler/load.hpp"
#include "compiler/model/dependence.hpp"

namespace epic::editor {

/// The model's text with these values written into its declarations. One that it imports is declared anew at
/// its end.
std::string with_values(const LoadedModel& loaded, const std::vector<std::pair<Varied, double>>& values);

}  // namespace epic::editor
