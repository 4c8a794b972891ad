#pragma once

#include "compiler/jit/compiled_model.hpp"
#include "runtime/ensemble/variation.hpp"

namespace epic {

/// Readies one run after another of a compiled model, each with other values, and with its own R0 and Rt.
class Restart {
 public:
  /// As for Variation.
  Restart(Model declared, const CompiledModel& compiled, std::vector<Varied> varied)
      : variation_(std::move(declared), compiled.model(), std::move(varied)) {}

  /// The options then hold until the next call. Throws NumericalFailure.
  RunOptions with(std::span<const double> values, RunOptions options);

  /// With the last values.
  const Model& model() const { return variation_.declared(); }

 private:
  Variation variation_;
  Start start_;
};

}  // namespace epic
