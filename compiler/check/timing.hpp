#pragma once

#include <vector>

#include "compiler/model/model.hpp"
#include "support/diagnostic.hpp"

namespace epic {

/// Checks the times, periods and lags of events and the means of waiting times, and that no event assigns one
/// thing twice.
void check_timing(const Model& model, Diagnostics& diagnostics);

/// For each `when` that misses the start of the run, because its condition is already true there. It leaves
/// out what has been `told` of the same model with other values.
std::vector<Diagnostic> warn_of_conditions_true_at_start(const Model& model,
                                                         const std::vector<Diagnostic>& told = {});

}  // namespace epic
