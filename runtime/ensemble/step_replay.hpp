#pragma once

#include <memory>
#include <span>

#include "runtime/bound_kernel.hpp"

namespace epic {

/// Takes one step of one lane again, alone, for the sake of its dense output.
class StepReplay {
 public:
  explicit StepReplay(const CompiledKernel& rates);
  StepReplay(const StepReplay&) = delete;
  StepReplay& operator=(const StepReplay&) = delete;
  ~StepReplay();

  void take(double from, double to, const State& state, std::span<const double> constants);

  /// Valid until the next call.
  const State& state_at(double t);
  /// The same by a shorter step, which is an order more accurate.
  const State& step_to(double t);

 private:
  struct Step;

  auto system();

  const CompiledKernel& rates_;
  std::unique_ptr<Step> step_;
};

}  // namespace epic
