#pragma once

#include "runtime/stochastic/leaper.hpp"

namespace epic {

/// Makes one stochastic run after another, by the options' method.
class JumpRunner {
 public:
  JumpRunner(const JumpModel& model, const RunOptions& options, const RowTimes& rows);

  /// The start must have passed check_initial_counts. Throws NumericalFailure.
  Path& run(const Start& start, Random random, RowSampler::Sink sink = {});

 private:
  const JumpModel& model_;
  const RunOptions& options_;
  StateRanges compartments_;
  /// For all but the exact jumps, which draw ahead.
  Random random_{0, 0};
  Path path_;
  ExactStepper exact_;
  Leaper leaper_;
};

}  // namespace epic
