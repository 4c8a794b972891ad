#pragma once

#include "inference/fit/fit.hpp"

namespace epic {

/// Sets the estimates with their standard errors and correlations, and warns of those that sit on a bound or
/// that the data do not determine. Least squares takes its errors as R's nls does.
void judge_precision(const SearchSpace& space, const Optimum& optimum, Fit& fit);

/// Marks the estimate as one that sits on a bound, and warns of it.
void put_on_bound(const Problem& problem, std::size_t k, bool is_lower, Fit& fit);

/// How many standard errors a 95% interval reaches.
double interval_reach(const Problem& problem);

/// How far the log-likelihood falls at its ends.
double interval_fall(const Problem& problem);

}  // namespace epic
