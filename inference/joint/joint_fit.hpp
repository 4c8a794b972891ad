#pragma once

#include "inference/fit/fit.hpp"

namespace epic {

/// Whether the explicit method of reverse mode can solve the model at these values.
bool suits_reverse_mode(const CompiledProblem& compiled, std::span<const double> values);

/// Whether it has a path, or too many unknowns for a sensitivity to each.
bool needs_reverse_mode(const CompiledProblem& compiled);

// These give the estimates with their precision, and any path. They throw NumericalFailure or TaskError.

/// By gradients in reverse mode, with any path integrated out.
Fit fit_jointly(const CompiledProblem& compiled, const FitOptions& options);

/// At the model's own values.
Fit evaluate_jointly(const CompiledProblem& compiled);

}  // namespace epic
