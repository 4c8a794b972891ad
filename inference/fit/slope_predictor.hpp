#pragma once

#include <span>
#include <vector>

#include "inference/fit/predictor.hpp"
#include "runtime/binding.hpp"

namespace epic {

/// The arguments of the observations for given values, with their derivatives by each. It serves one thread.
class Predictions {
 public:
  virtual ~Predictions() = default;

  /// Each derivative is times its slope; without slopes there are none. Throws NumericalFailure.
  virtual RunReport run(RunOptions options, std::span<const double> values,
                        std::span<const double> slopes) = 0;
  /// As a Predictor gives them.
  virtual std::span<const Pair> operator[](std::size_t datum) const = 0;
  /// What the last run began with.
  virtual const Start& start() const = 0;
};

/// Those of one model. The derivatives come from the sensitivity equations, or from differences for a model
/// with delays, of which those know nothing.
class SlopePredictor final : public Predictions {
 public:
  /// The code is made from the declared model, with the sensitivities to the varied values unless it has
  /// delays. Code that has neither gives no derivatives.
  SlopePredictor(const Model& declared, const CompiledModel& plain, const CompiledModel& code,
                 const std::vector<Varied>& varied, const std::vector<Observable>& observables,
                 std::span<const Datum> data);

  RunReport run(RunOptions options, std::span<const double> values, std::span<const double> slopes) override;
  std::span<const Pair> operator[](std::size_t datum) const override {
    return differences_.empty() ? predictor_[datum]
                                : std::span(differences_).subspan(datum * copies_, copies_);
  }
  const Start& start() const override { return start_; }

  /// If given, it changes each start, with its sensitivities, before the run. A model with delays cannot have
  /// it.
  std::function<void(Start&)> prepare;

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
