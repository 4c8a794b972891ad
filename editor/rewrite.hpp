#pragma once

#include <string>
#include <vector>

#include "compiler/load.hpp"
#include "compiler/model/dependence.hpp"

namespace epic::editor {

/// The elements to which settings have given `wanted` a value other than that in `written`.
std::vector<Varied> set_apart(const Model& wanted, const Model& written);

/// The model's text with its present values of these elements written into its declarations. One that it
/// imports is declared anew at its end.
std::string with_values(const LoadedModel& loaded, const std::vector<Varied>& changed);

}  // namespace epic::editor
