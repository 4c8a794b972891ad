#pragma once

#include "inference/sample/sample.hpp"

namespace epic {

/// Andrieu, Doucet and Holenstein's particle marginal Metropolis-Hastings, for a problem whose method is
/// stochastic. It must have passed check_priors. Throws NumericalFailure.
PosteriorSample sample_by_filtering(const Problem& problem, const SampleOptions& options);

}  // namespace epic
