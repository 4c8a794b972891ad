#pragma once

#include "inference/fit/likelihood.hpp"

namespace epic {

/// Warns where the fitted data, beside these arguments of their observations, belie their distribution.
void judge_residuals(const Problem& problem, std::span<const Pair> arguments,
                     std::vector<Diagnostic>& warnings);

}  // namespace epic
