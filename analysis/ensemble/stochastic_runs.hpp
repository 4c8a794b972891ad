#pragma once

#include <functional>

#include "analysis/ensemble/extinction.hpp"
#include "runtime/ensemble/ensemble.hpp"

namespace epic {

/// One model, compiled once, for runs that give rows of its columns and differ by chance: in their jumps, in
/// their random assignments, or in both.
class StochasticRuns {
 public:
  /// Makes the run of that number. It serves one thread, and is quickest if it is then asked for those that
  /// follow, up to the end that it is told. Throws NumericalFailure.
  using Runner = std::function<Extinction::Outcome(std::uint64_t run, std::uint64_t end,
                                                   RowSampler::Sink sink, std::vector<Diagnostic>& warnings)>;

  /// For a stochastic method, the model must have passed the checks of its counts. Throws NumericalFailure.
  StochasticRuns(Model model, const RunOptions& options, std::vector<Varied> varied, bool watches_extinction);

  /// So many runs are best made together.
  std::size_t block_size() const { return block_size_; }
  std::vector<std::string> headings() const {
    return OutputReader(compiled(), equations_ ? 0 : row_group).headings();
  }
  /// Without it, every outcome is Undecided.
  const std::optional<Extinction>& extinction() const { return extinction_; }
  ValueBinding& binding() { return binding_; }

  /// The start must be the binding's last, and outlive the runner.
  Runner new_runner(const Start& start, const EnsembleOptions& options) const;

 private:
  const CompiledModel& compiled() const {
    if (steps_) return steps_->compiled();
    return jumps_ ? jumps_->compiled() : *equations_;
  }

  Model model_;
  std::optional<Extinction> extinction_;
  std::optional<JumpModel> jumps_;
  std::optional<StepModel> steps_;
  std::optional<CompiledModel> equations_;
  ValueBinding binding_;
  std::size_t block_size_ = 1;
};

}  // namespace epic
