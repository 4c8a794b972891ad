#pragma once

#include <cstddef>

#include "runtime/rates.hpp"
#include "runtime/tolerance.hpp"

namespace epic {

/// Watches for explicit steps that are short for the sake of stability rather than accuracy, and for implicit
/// steps so short that explicit ones would do.
class StiffnessProbe {
 public:
  StiffnessProbe(Rates& rates, const Tolerance& tolerance, const RunOptions& options)
      : rates_(rates), tolerance_(tolerance), end_(options.end), is_one_of_many_(options.is_one_of_many) {}

  /// Call after each step. True once the other kind of method would pay.
  bool calls_for_change(bool is_implicit, double t, const State& state, const State& rates);

 private:
  /// NaN if it cannot be told.
  double fastest_rate(double t, double step, const State& state, const State& rates);

  Rates& rates_;
  const Tolerance& tolerance_;
  double end_;
  bool is_one_of_many_;
  std::size_t steps_ = 0;
  double last_look_ = 0;
  std::size_t looks_in_favour_ = 0;
  /// Doubles with each return, so that a borderline model does not go back and forth.
  std::size_t looks_before_return_ = 2;
};

}  // namespace epic
