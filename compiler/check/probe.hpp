#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "compiler/model/model.hpp"

namespace epic {

/// A number between 0.2 and 0.8 that stands in no simple relation to those for other arguments.
inline double probe_fraction(std::size_t sequence) {
  return 0.5 + 0.3 * std::sin(1 + 12.9898 * static_cast<double>(sequence) *
                                      std::sqrt(static_cast<double>(sequence + 2)));
}

/// Whether it is a variable that at most events change, as the x of a random walk is.
bool has_no_flow(const Model& model, SymbolId state);

/// A state of the given scale in which nothing is empty and no two amounts are equal. A variable with no flow
/// keeps its own scale, since `exp(x)` of a population would overflow.
std::vector<double> probe_state(const Model& model, double scale, std::size_t variant);

}  // namespace epic
