#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "compiler/lower/system.hpp"
#include "runtime/failure.hpp"
#include "runtime/run_options.hpp"

namespace epic {

/// Finds the rate behind a failure, by evaluating the flows one by one at the moment when it happened.
class Diagnosis {
 public:
  Diagnosis(const System& system, const RunOptions& options, std::span<const double> constants,
            std::span<const double> state, double t)
      : system_(system), options_(options), constants_(constants), state_(state), t_(t) {}

  /// Nothing if every rate is finite.
  std::optional<NumericalFailure> broken_rate() const;
  NumericalFailure negative(std::size_t state) const;
  NumericalFailure blow_up(std::size_t state) const;
  NumericalFailure stalled(std::size_t state) const;
  NumericalFailure too_many_steps(std::span<const double> rates) const;

 private:
  struct BrokenRate {
    Span span;
    std::string words;
  };

  /// The flow that pushes the state hardest in the given direction, or in either for 0.
  BrokenRate strongest_flow(std::size_t state, double direction) const;
  std::string fixed_step_advice() const;

  const System& system_;
  const RunOptions& options_;
  std::span<const double> constants_;
  std::span<const double> state_;
  double t_;
};

class Evaluator;

/// Follows a value that is not finite down to the operation that made it so, as in "I/N is 0/0".
std::string first_non_finite(const Model& model, Evaluator& evaluate, const Expr& value);

}  // namespace epic
