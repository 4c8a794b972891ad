#pragma once

#include <span>
#include <vector>

#include "compiler/check/conservation.hpp"
#include "runtime/random.hpp"

namespace epic {

/// Makes counts whole again after an event such as `S = 0.7*S, V = V + 0.3*S`. Each is rounded up or down at
/// random, so that its mean stays, and conserved totals stay exactly.
class Rounding {
 public:
  Rounding(const Model& declared, const Model& staged);

  /// False if that has changed a conserved total after all, as it may where a law has weights.
  bool apply(std::span<double> state, Random& random) const;

 private:
  /// The places of the compartments, with those that share their laws side by side, stratum by stratum.
  std::vector<std::size_t> order_;
  std::vector<Law> laws_;
};

}  // namespace epic
