#pragma once

#include "services/inference/fit_problem.hpp"

// A scenario that is taken as what happened, against one that only might.
namespace epic::services {

/// The problem under further scenarios, with nothing estimated. Throws TaskError.
Problem under_scenarios(const FitProblem& fitted, const std::vector<std::string>& scenarios);

/// The first fitted row for which two problems, each with its estimated values, give something different.
/// Throws NumericalFailure.
std::optional<double> first_parting(const Problem& one, std::span<const double> values, const Problem& other,
                                    std::span<const double> other_values);

/// A warning if the scenarios that the problem was built with change what the model gives for its fitted
/// rows.
std::vector<Diagnostic> warn_of_changed_past(const FitProblem& fitted);

}  // namespace epic::services
