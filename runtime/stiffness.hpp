#pragma once

#include <cstddef>

#include "runtime/rates.hpp"
#include "runtime/tolerance.hpp"

namespace epic {

/// Watches an explicit method for steps that are short for the sake of stability rather than accuracy.
class StiffnessProbe {
 public:
  StiffnessProbe(Rates& rates, const Tolerance& tolerance, double end)
      : rates_(rates), tolerance_(tolerance), end_(end) {}

  /// Call after each step. True once the problem is stiff, and enough steps remain for an implicit method to
  /// pay.
  bool calls_for_implicit(double t, const State& state, const State& rates);

 private:
  double fastest_rate(double t, const State& state, const State& rates);

  Rates& rates_;
  const Tolerance& tolerance_;
  double end_;
  std::size_t steps_ = 0;
  double last_look_ = 0;
  bool was_stiff_ = false;
};

}  // namespace epic
