#pragma once

#include <cmath>

#include "analysis/reproduction.hpp"
#include "analysis/symbolic/symbolic_state.hpp"

namespace epic {

/// Whether a formula's value is the number that it is meant to give.
inline bool is_close(double a, double b) { return std::abs(a - b) <= 1e-6 * std::abs(b); }

/// The disease-free state in terms of the parameters, where the demography is linear or logistic. Throws
/// OverBudget.
Column symbolic_disease_free(Reproduction& reproduction, Fractions& fractions);

}  // namespace epic
