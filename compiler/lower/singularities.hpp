#pragma once

#include <vector>

#include "compiler/model/model.hpp"

namespace epic {

/// Formulas of which one is zero wherever one of the outputs has a pole: the moving factors of divisors and
/// of the arguments of logarithms, and the cosines of tangents. A zero need not be a pole.
std::vector<Expr> singular_factors(const Model& model, const std::vector<Output>& outputs);

}  // namespace epic
