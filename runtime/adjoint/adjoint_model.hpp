#pragma once

#include <memory>
#include <vector>

#include "compiler/jit/compiled_model.hpp"
#include "compiler/model/dependence.hpp"

namespace epic {

/// What reverse-mode gradients need of a compiled model. It holds nothing of any one run, so threads can
/// share it.
struct AdjointModel {
  /// The compiled model was made from `source`, and both must outlive it.
  AdjointModel(const Model& source, const CompiledModel& plain, const std::vector<Varied>& unknowns);

  const Model& declared;
  const CompiledModel& compiled;
  /// All that may change with the unknowns.
  Dependents active;
  /// See adjoint_kernel.
  std::unique_ptr<Jit> rates;
  /// The places of the constants that change during a run.
  std::vector<std::size_t> changing;
  /// The active constants and initial values that rest on others, in the order of their definitions; and
  /// those that are worked out again after an event.
  std::vector<SymbolId> derived;
  std::vector<SymbolId> following;
  /// Whether the time of a switch or an event may change with the unknowns.
  bool has_moving_jumps = false;
};

}  // namespace epic
