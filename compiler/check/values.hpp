#pragma once

#include "compiler/model/model.hpp"
#include "support/diagnostic.hpp"

namespace epic {

/// The distributions that a prior may have.
const std::vector<std::string>& prior_names();

/// Checks that parameters and initial values are finite, within their bounds, and not negative where they
/// cannot be.
void check_values(const Model& model, Diagnostics& diagnostics);

}  // namespace epic
