#pragma once

#include "cli/data/posed_problem.hpp"

// A scenario that is taken as what happened, against one that only might.
namespace epic::cli {

/// The posed problem under further scenarios, with nothing estimated. Throws Refusal.
Problem under_scenarios(const PosedProblem& posed, const std::vector<std::string>& scenarios);

/// The first fitted row for which two problems, each with its estimated values, give something different.
/// Throws NumericalFailure.
std::optional<double> first_parting(const Problem& one, std::span<const double> values, const Problem& other,
                                    std::span<const double> other_values);

/// A warning if the scenarios that the problem was posed with change what the model gives for its fitted
/// rows.
std::vector<Diagnostic> warn_of_changed_past(const PosedProblem& posed);

}  // namespace epic::cli
