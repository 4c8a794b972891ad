#pragma once

#include "inference/fit/search.hpp"

namespace epic {

/// Searches from a search space's starts. Throws NumericalFailure.
using Searcher = std::function<SearchOutcome(const SearchSpace&, const FitOptions&)>;

struct Finding {
  /// The one that the outcome was found in.
  SearchSpace space;
  SearchOutcome outcome;
};

/// Searches around the model's own values. If that leaves doubt, it looks for other orders of magnitude, and
/// searches again around any that do better. A problem with predictions of its own has bounds, and keeps to
/// those. Throws NumericalFailure.
Finding search_at_any_scale(const CompiledProblem& compiled, const FitOptions& options,
                            const Searcher& searcher);

/// The estimated values that have no effect at this point, though they have one elsewhere or the model misses
/// the data. If there are any, it is not an optimum.
std::vector<std::size_t> stranded_on_plateau(const SearchSpace& space, const Minimum& at);

}  // namespace epic
