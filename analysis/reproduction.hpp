#pragma once

#include <memory>

#include "analysis/answer.hpp"
#include "analysis/disease_free.hpp"
#include "analysis/next_generation.hpp"
#include "runtime/binding.hpp"

namespace epic {

/// A model's infection and its reproduction numbers. The constructor and the methods throw Undefined.
class Reproduction {
 public:
  /// The model must have its stages expanded and the events at t = 0 applied, and must outlive this.
  explicit Reproduction(const Model& started);

  const Model& model() const { return model_; }
  const Infection& infection() const { return infection_; }
  const Populations& populations() const { return populations_; }
  NextGeneration& next_generation() { return next_generation_; }

  const DiseaseFree& disease_free();
  /// Of the cycle that the rates, the repeating events and the disease-free state go through, if they do.
  std::optional<double> period();
  double basic_number();
  /// The type reproduction number T: immunising a share 1 - 1/T of the group, and nobody else, brings R0
  /// to 1. Infinite if even all of them would not be enough.
  double type_number(const Subpopulation& group);

  /// Whether transmission vanishes as cases grow rare, given its number with a trace of them at that state.
  bool needs_many_cases(double number, const State& state);

 private:
  double find_basic_number();

  const Model& model_;
  Infection infection_;
  Populations populations_;
  NextGeneration next_generation_;
  std::optional<Answer<DiseaseFree>> disease_free_;
  std::optional<Answer<double>> basic_number_;
};

/// Throws Undefined if a rate or an event rests on `delay()`.
void require_no_delay(const Model& model);

/// At the start, from the Euler-Lotka equation. Throws Undefined.
double growth_rate_with_fixed_waits(Model staged);

/// Gives `R0()` its value in a model, and has runs work out `Rt()`; it throws NumericalFailure where they are
/// undefined. Empty for a model that uses neither.
DerivedValues reproduction_numbers_of(const Model& model);

}  // namespace epic
