#pragma once

#include "runtime/assigner.hpp"
#include "runtime/stepping/block_kernels.hpp"

namespace epic {

/// Lets a block's events happen. One that falls within a step happens at its end. It serves one thread.
class BlockEvents {
 public:
  /// Times that differ by no more than the slack are the same.
  BlockEvents(const StepModel& model, const RunOptions& options, BlockKernels& kernels, double slack);
  BlockEvents(const BlockEvents&) = delete;
  BlockEvents& operator=(const BlockEvents&) = delete;
  ~BlockEvents() = default;

  /// For a block at its start. Throws NumericalFailure for a fault that all runs share.
  void begin(RunBlock& block);
  /// Carries out all that are due, in their order. A run for which one goes wrong fails.
  void settle(RunBlock& block);

 private:
  void fire_common(RunBlock& block, const EventQueue::Firing& firing, double t);
  bool fire_in_lanes(RunBlock& block, const LaneEvent& event, const EventQueue::Firing& firing, double t);
  void draw(const RunBlock& block, const LaneEvent::Part& part, double t);
  /// On the state that has been read from the lane.
  void fire_alone(const RunBlock& block, std::size_t lane, EventQueue::Firing firing, double t);
  /// Of those that are due at the time itself, only the first so many events happen.
  void settle_own(RunBlock& block, double t, std::size_t events);
  void settle_lane(RunBlock& block, std::size_t lane, double t, std::size_t events);

  const StepModel& model_;
  const System& system_;
  const RunOptions& options_;
  BlockKernels& kernels_;
  double slack_;
  Assigner assigner_;
  State state_;
  /// Of the lane whose event the assigner carries out.
  std::uint64_t draw_key_ = 0;
  AlignedVector<double> results_;
  AlignedVector<double> drawn_;
  AlignedVector<std::uint64_t> keys_;
};

}  // namespace epic
