#pragma once

#include "runtime/modes.hpp"
#include "runtime/stochastic/draws.hpp"
#include "runtime/stochastic/propensities.hpp"

namespace epic {

/// Gillespie's direct method. Where rates follow time, jumps are proposed at their ceilings and then thinned,
/// which is exact too. Methods throw NumericalFailure.
class ExactStepper {
 public:
  ExactStepper(const JumpModel& model, const RunOptions& options, Path& path);

  void begin(const Random& random);
  Draws& draws() { return draws_; }

  /// Goes on to the stop or to a crossing, and returns true; or returns false after about so many jumps.
  bool advance(double stop, Modes& modes, std::size_t jumps = SIZE_MAX);

  /// Throws if the run has been too long.
  void count_steps(std::size_t steps);

 private:
  bool advance_compiled(double stop, std::size_t last_step);
  bool advance_singly(double stop, Modes& modes, std::size_t last_step);
  double open_window(double stop);
  bool let_go(double& total);
  bool accepts(std::size_t channel);
  void check_signs(double total);

  /// Does nothing if all are sound.
  void fail_at_broken_rate() const;
  [[noreturn]] void fail_unbounded() const;

  const JumpModel& model_;
  const RunOptions& options_;
  Path& path_;
  std::unique_ptr<Propensities> propensities_;
  Draws draws_;
  std::vector<double> rates_;
  double window_length_ = 0;
  double window_end_ = 0;
  /// Rises with each proposal that the window rejects, and falls with each that it accepts.
  int waste_ = 0;
};

}  // namespace epic
