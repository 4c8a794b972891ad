#pragma once

#include "compiler/model/model.hpp"
#include "grammar/diagnostic.hpp"

namespace epic {

/// Checks the times, periods and lags of events and the means of waiting times, and that no event assigns one
/// thing twice.
void check_timing(const Model& model, Diagnostics& diagnostics);

}  // namespace epic
