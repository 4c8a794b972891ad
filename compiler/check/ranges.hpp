#pragma once

#include "compiler/model/model.hpp"
#include "support/diagnostic.hpp"

namespace epic {

/// Checks every subscript that is worked out, such as `a + 1`, for each value of its loop variables that the
/// conditions around it allow. False if one steps out of range.
bool check_ranges(const Model& model, Diagnostics& diagnostics);

}  // namespace epic
