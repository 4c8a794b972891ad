#pragma once

#include <span>

#include "runtime/bound_kernel.hpp"
#include "runtime/ensemble/lane_stepper.hpp"

namespace epic {

/// The dense output of one lane's trial step, for a closer look at it.
class StepReplay {
 public:
  explicit StepReplay(const LaneStepper& lanes);

  /// The constants must be the lane's, and stay where they are.
  void take(std::size_t lane, std::span<const double> constants);

  /// Valid until the next call, and the caller may change it.
  State& state_at(double t);
  /// The same by a shorter step, which is an order more accurate.
  State& step_to(double t);

 private:
  /// Sets the state that the stage begins from, at these places.
  void add_up(std::size_t stage, double step, const std::vector<std::size_t>& places);
  void take_stage(std::size_t stage, double step);

  const LaneStepper& lanes_;
  const Tableau& tableau_;
  const CompiledKernel& kernel_;
  std::span<const double> constants_;
  double from_ = 0;
  double step_ = 0;
  State first_;
  State between_;
  /// Stage after stage.
  std::vector<double> rates_;
  /// State after state, the terms of its dense output.
  std::vector<double> dense_;
  std::vector<double> scratch_;
};

}  // namespace epic
