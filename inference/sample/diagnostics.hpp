#pragma once

#include "inference/sample/sample.hpp"

namespace epic {

/// If the chains disagree, or their draws are worth too few.
void warn_of_mixing(const PosteriorSample& sample, std::vector<Diagnostic>& warnings);

/// Each reason why the draws may not be those of the posterior.
std::vector<Diagnostic> diagnose_sample(const PosteriorSample& sample, const Posterior& posterior,
                                        const SearchOutcome& found);

/// For each value whose draws crowd against a bound other than 0.
void warn_of_bounds(const PosteriorSample& sample, const Problem& problem,
                    const std::vector<UnboundedPrior>& priors, std::vector<Diagnostic>& warnings);

}  // namespace epic
