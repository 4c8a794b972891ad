#pragma once

#include <functional>

#include "analysis/ensemble/extinction.hpp"
#include "runtime/stochastic/jump_model.hpp"

namespace epic {

/// The numbered stochastic runs of one model under one seed, as rows of its columns.
class RandomRuns {
 public:
  /// Makes one run, and serves one thread. Throws NumericalFailure.
  using Runner = std::function<Extinction::Fate(std::uint64_t run, RowSampler::Sink sink)>;

  /// The model must have passed the checks of its counts. Throws NumericalFailure.
  RandomRuns(Model model, RunOptions options, const RowTimes& rows, std::uint64_t seed);

  std::vector<std::string> headings() const { return OutputReader(jumps_.compiled(), row_group).headings(); }
  const RowTimes& rows() const { return rows_; }
  /// Without it, every fate is Undecided.
  const std::optional<Extinction>& extinction() const { return extinction_; }

  Runner new_runner() const;

 private:
  Model model_;
  RunOptions options_;
  RowTimes rows_;
  std::uint64_t seed_;
  std::optional<Extinction> extinction_;
  JumpModel jumps_;
};

}  // namespace epic
