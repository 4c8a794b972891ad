#pragma once

#include <vector>

#include "compiler/model/dependence.hpp"

namespace epic {

/// A constant of the declared model that each run now has of its own.
struct OwnValue {
  /// What gives its present value.
  SymbolId symbol;
  /// Its place among the constants, where a run's start still has it.
  std::size_t constant;
  /// Its place in the state, unless it is just worked out from others.
  std::optional<std::size_t> state;
};

/// Rewrites a model, whose stages have been expanded, so that its runs can share their constants. The varied
/// parameters and those that events assign become states, and what is derived from them becomes a `let`.
std::vector<OwnValue> keep_own_values_in_state(Model& model, const std::vector<Varied>& varied,
                                               std::vector<std::vector<Output>>& outputs);

}  // namespace epic
