#pragma once

#include <memory>

#include "analysis/answer.hpp"
#include "analysis/next_generation.hpp"
#include "runtime/run_options.hpp"

namespace epic {

/// A model's infection and its reproduction numbers. The constructor and the methods throw Undefined.
class Reproduction {
 public:
  /// The model must have its stages expanded and the events at t = 0 applied, and must outlive this.
  explicit Reproduction(const Model& started);

  const Infection& infection() const { return infection_; }
  NextGeneration& next_generation() { return next_generation_; }

  const State& disease_free();
  double basic_number();

 private:
  const Model& model_;
  Infection infection_;
  NextGeneration next_generation_;
  std::optional<Answer<State>> disease_free_;
};

bool uses_reproduction_numbers(const Model& model);

/// Gives `R0()` its value in the model, and has runs under these options work out `Rt()`. It does nothing for
/// a model that uses neither. Throws NumericalFailure where they are undefined.
void supply_reproduction_numbers(Model& model, RunOptions& options);

}  // namespace epic
