#pragma once

#include "inference/sample/sample.hpp"

namespace epic {

/// Each reason why the draws may not be those of the posterior.
std::vector<Diagnostic> diagnose_sample(const PosteriorSample& sample, const Posterior& posterior,
                                        const SearchOutcome& found);

/// For each value whose draws crowd against a bound other than 0.
void warn_of_bounds(const PosteriorSample& sample, const Posterior& posterior,
                    std::vector<Diagnostic>& warnings);

}  // namespace epic
