#pragma once

#include <functional>

#include "analysis/ensemble/extinction.hpp"
#include "runtime/ensemble/ensemble.hpp"

namespace epic {

/// One model, compiled once, for runs that give rows of its columns and differ by chance: in their jumps, in
/// their random assignments, or in both.
class StochasticRuns {
 public:
  /// Makes the run of that number, and serves one thread. Throws NumericalFailure.
  using Runner = std::function<Extinction::Outcome(std::uint64_t run, RowSampler::Sink sink,
                                                   std::vector<Diagnostic>& warnings)>;

  /// For jumps, the model must have passed the checks of its counts. Throws NumericalFailure.
  StochasticRuns(Model model, Method method, std::vector<Varied> varied, bool watches_extinction);

  std::vector<std::string> headings() const {
    return OutputReader(compiled(), jumps_ ? row_group : 0).headings();
  }
  /// Without it, every outcome is Undecided.
  const std::optional<Extinction>& extinction() const { return extinction_; }
  ValueBinding& binding() { return binding_; }

  /// The start must be the binding's last, and outlive the runner.
  Runner new_runner(const Start& start, const EnsembleOptions& options) const;

 private:
  const CompiledModel& compiled() const { return jumps_ ? jumps_->compiled() : *equations_; }

  Model model_;
  std::optional<Extinction> extinction_;
  std::optional<JumpModel> jumps_;
  std::optional<CompiledModel> equations_;
  ValueBinding binding_;
};

}  // namespace epic
