#pragma once

#include <functional>
#include <optional>

#include "analysis/ensemble/design.hpp"

namespace epic {

/// Turns a number between 0 and 1 into a draw.
using InverseCdf = std::function<double(double)>;

InverseCdf uniform_between(double low, double high, bool logarithmic);

/// The element's prior, cut off at its bounds, or else uniform between those. Nothing if that leaves no
/// proper distribution.
std::optional<InverseCdf> declared_distribution(const Model& model, SymbolId id, std::size_t element);

/// Independent draws. A longer sample begins with the shorter one.
Factor sampled_factor(std::vector<Varied> varied, std::vector<InverseCdf> distributions, std::uint64_t count,
                      std::uint64_t seed);

}  // namespace epic
