#pragma once

#include <cstddef>
#include <vector>

#include "compiler/jit/compiled_model.hpp"
#include "runtime/bound_kernel.hpp"

namespace epic {

/// Runs a model over one stretch of time again and again, from any state, to many digits.
class Cycle {
 public:
  explicit Cycle(Model model);

  const CompiledModel& compiled() const { return compiled_; }

  /// With which each run starts.
  std::vector<double> constants;

  /// The state at the end, after any event at that time. Throws Undefined, also once all the runs together
  /// have taken too many steps.
  State run(const State& start, double length, double tolerance);
  /// As the last run left them.
  const std::vector<double>& final_constants() const { return final_constants_; }

 private:
  CompiledModel compiled_;
  std::vector<double> final_constants_;
  std::size_t steps_left_;
};

}  // namespace epic
