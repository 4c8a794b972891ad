#pragma once

#include <span>
#include <vector>

#include "inference/fit/predictor.hpp"
#include "runtime/binding.hpp"

namespace epic {

/// The arguments of the observations for given values, with their derivatives by each. Those come from the
/// sensitivity equations, or from differences for a model with delays, of which those know nothing. It serves
/// one thread.
class SlopePredictor {
 public:
  /// The code is made from the declared model, with the sensitivities to the varied values unless it has
  /// delays. Code that has neither gives no derivatives.
  SlopePredictor(const Model& declared, const CompiledModel& plain, const CompiledModel& code,
                 const std::vector<Varied>& varied, const std::vector<Observable>& observables,
                 std::span<const Datum> data);

  /// Each derivative is times its slope; without slopes there are none. Throws NumericalFailure.
  RunReport run(RunOptions options, std::span<const double> values, std::span<const double> slopes);

  /// As a Predictor gives them.
  std::span<const Pair> operator[](std::size_t datum) const {
    return differences_.empty() ? predictor_[datum]
                                : std::span(differences_).subspan(datum * copies_, copies_);
  }
  /// What the last run began with.
  const Start& start() const { return start_; }

 private:
  void add_difference(const RunOptions& options, std::vector<double> values, std::size_t k, double slope);

  const System& system_;
  ValueBinding binding_;
  Predictor predictor_;
  std::size_t data_count_;
  std::size_t copies_;
  Start start_;
  std::vector<Pair> differences_;
};

}  // namespace epic
