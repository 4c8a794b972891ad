#pragma once

#include "runtime/observers/rows.hpp"
#include "runtime/stepping/block_events.hpp"
#include "runtime/stepping/firings.hpp"

namespace epic {

/// A time that is within this share of a step from the step's end counts as that end.
inline constexpr double step_slack = 0.01;

/// How one run of a block begins. Without a start it has failed already.
struct LaneStart {
  const Start* start;
  /// These decide its reactions, and its random assignments.
  DrawStream jumps;
  DrawStream draws;
};

/// Advances blocks of runs in the options' steps. It serves one thread, and any number of blocks that share
/// their constants. A run that goes wrong is marked in its block; methods throw NumericalFailure only for a
/// fault that all share.
class StepRunner {
 public:
  StepRunner(const StepModel& model, const RunOptions& options);

  /// The starts come from a ValueBinding of the compiled model, and each need be valid only until the next is
  /// asked for. Their constants become the shared ones. The events at t = 0 happen.
  void begin(RunBlock& block, std::size_t runs, const std::function<LaneStart(std::size_t lane)>& start_of);

  /// Times that differ by no more than this are the same.
  double slack() const { return slack_; }
  bool has_reached(const RunBlock& block, double t) const { return block.t >= t - slack_; }
  /// A step ends at the next multiple of its length, unless the limit cuts it short.
  double end_of_step(const RunBlock& block, double limit) const;
  /// Takes that step, and lets the events at its end happen.
  void step(RunBlock& block, double limit);

  /// Gives each tally in a lane's state its incidence since the last call, and begins the next count.
  void take_incidence(RunBlock& block, std::size_t lane, double t, State& state);
  /// The constants that a lane's outputs are read with. Valid until the next call.
  std::span<double> constants_for(const State& state, double t, const Annotation& annotate);
  /// The result gets a row for each of the kernel's values.
  void evaluate(const CompiledKernel& kernel, const RunBlock& block, AlignedVector<double>& result);
  /// Shared by all runs.
  std::span<double> constants() { return kernels_.constants; }

 private:
  void place_start(RunBlock& block, std::size_t lane, const LaneStart& own);
  void queue_reports(RunBlock& block, double from);
  void attend_to_waits(RunBlock& block, std::uint64_t site);

  const StepModel& model_;
  const RunOptions& options_;
  RowTimes grid_;
  double slack_;
  BlockKernels kernels_;
  Firings firings_;
  BlockEvents events_;
  DelayedTallies delayed_;
  WaitingLines lines_;
  StateRanges compartments_;
  /// Where those without a delay are in the state.
  std::vector<std::size_t> tallies_;
  State state_;
};

}  // namespace epic
