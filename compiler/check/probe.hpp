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

/// A state of the given scale in which nothing is empty and no two amounts are equal.
inline std::vector<double> probe_state(const Model& model, double scale, std::size_t variant) {
  std::vector<double> state(model.initial_state.size());
  for (std::size_t i = 0; i < state.size(); ++i) state[i] = scale * probe_fraction(i + 17 * variant);
  return state;
}

}  // namespace epic
