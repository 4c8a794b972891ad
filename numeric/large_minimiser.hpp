#pragma once

#include "numeric/minimiser.hpp"

namespace epic {

/// Goes downhill with L-BFGS-B, which needs no curvature and only a few vectors' room. It ends once a step
/// gains less than the rule's least gain several times in a row. Nothing if the start has no value. The
/// library is loaded when first needed; throws MissingLibrary.
std::optional<Minimum> minimise_large(const Objective& objective, std::vector<double> start,
                                      const BoxBounds& region, const StoppingRule& rule);

}  // namespace epic
