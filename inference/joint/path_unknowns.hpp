#pragma once

#include "inference/fit/likelihood.hpp"

namespace epic {

/// Makes an unknown of each draw of a random assignment up to the last fitted row, at first at its median.
/// Throws TaskError for those that cannot be estimated, and NumericalFailure.
void add_path_unknowns(Problem& problem);

}  // namespace epic
