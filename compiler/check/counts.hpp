#pragma once

#include <optional>

#include "compiler/model/model.hpp"
#include "support/diagnostic.hpp"

namespace epic {

/// Past this a double no longer tells one count from the next.
inline constexpr double largest_count = 9e15;

/// Why the model's statements cannot be run one individual at a time, if they cannot.
std::optional<Diagnostic> check_reactions_count(const Model& model);

/// The same for binomial steps, in which each reaction has at most one source.
std::optional<Diagnostic> check_one_source(const Model& model);

/// The same for its initial values, which need be whole only but for rounding. Even where parts of
/// individuals are allowed, a model in fractions of the population is not.
std::optional<Diagnostic> check_initial_counts(const Model& model, bool allows_parts = false);

/// For events such as `when I > 200: beta = beta/2`, which a smooth curve sets off once and a random one
/// repeatedly.
std::vector<Diagnostic> warn_of_compounding_events(const Model& model);

}  // namespace epic
