#pragma once

#include "inference/fit/fit.hpp"

namespace epic {

/// Fits a problem whose method is stochastic, or only estimates its log-likelihood. Throws NumericalFailure.
Fit fit_by_filtering(const Problem& problem, const FitOptions& options);

}  // namespace epic
