#pragma once

#include <functional>
#include <vector>

#include "compiler/model/model.hpp"
#include "support/diagnostic.hpp"

namespace epic {

/// Of values in the model's path for times at which nothing draws them, or may not.
std::vector<Diagnostic> warn_of_unused_path(const Model& model);

/// Of what a scenario's events assign and a later value in the path replaces.
std::vector<Diagnostic> warn_of_changes_undone_by_path(
    const Model& model, const std::function<bool(const Event&)>& is_of_scenario);

}  // namespace epic
