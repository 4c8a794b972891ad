#pragma once

#include "runtime/schedule.hpp"
#include "runtime/stochastic/leaper.hpp"

namespace epic {

/// A stochastic run, as a value. A copy goes on exactly as the original does, unless it is given another
/// random stream, as a particle is after resampling.
struct JumpSimulation {
  /// The start must have passed check_initial_counts.
  JumpSimulation(const Start& start, Random stream) : path{0, start.state, start.constants}, random(stream) {}

  PathState path;
  Random random;
  /// Only during a pause.
  std::shared_ptr<const Schedule::Memory> schedule{};
};

/// Advances stochastic runs by the options' method. It serves one thread, and any number of simulations.
class JumpRunner {
 public:
  JumpRunner(const JumpModel& model, const RunOptions& options, const RowTimes& rows);

  /// Goes on to that time, at most to the end, and lets its events happen. A row at a pause is written when
  /// the run goes on. Pauses give another path, of the same distribution. Throws NumericalFailure.
  void advance(JumpSimulation& simulation, double until, RowSampler::Sink sink = {});

  // The same in its parts: `open`; as long as `next_leg` says so, `go_on` until it says that the leg is over;
  // and `close`.

  void open(JumpSimulation& simulation, double until, RowSampler::Sink sink);
  /// Lets what is due happen. False if the run has got as far as it was to go.
  bool next_leg();
  /// Towards the next stop, by about so many jumps at most.
  bool go_on(std::size_t jumps = SIZE_MAX);
  void close(JumpSimulation& simulation);

  Path& path() { return path_; }
  ExactStepper& exact() { return exact_; }
  double stop() const { return stop_; }

 private:
  const JumpModel& model_;
  const RunOptions& options_;
  StateRanges compartments_;
  /// For all but the exact jumps, which draw ahead.
  Random random_{0, 0};
  Path path_;
  ExactStepper exact_;
  Leaper leaper_;
  std::optional<Schedule> schedule_;
  double until_ = 0;
  double stop_ = 0;
};

}  // namespace epic
