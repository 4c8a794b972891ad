#pragma once

#include "inference/waves/growth.hpp"

namespace epic {

inline constexpr std::size_t max_fragments = 60;

/// The straight lines that fit the logarithm of the positive totals best, each to three totals or more. Their
/// number is `count`, or as near to it as there is room for; without one it is chosen by the BIC.
std::vector<ExponentialFit> fit_fragments(Totals totals, std::optional<std::size_t> count);

}  // namespace epic
