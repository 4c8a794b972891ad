#pragma once

#include "cli/data/posed_problem.hpp"
#include "inference/sample/sample.hpp"

namespace epic::cli {

/// What the flags of `epic sample` ask for, but for the seed. Throws Refusal.
SampleOptions sample_options(const Arguments& arguments);

/// Throws Refusal unless each estimated value has a proper prior.
void require_priors(const Problem& problem, const SampleOptions& options);

/// With a progress bar. Throws NumericalFailure.
PosteriorSample sample_with_progress(const Problem& problem, SampleOptions options);

}  // namespace epic::cli
