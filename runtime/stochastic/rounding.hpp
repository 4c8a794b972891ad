#pragma once

#include <array>
#include <span>
#include <vector>

#include "compiler/check/conservation.hpp"
#include "numeric/random.hpp"

namespace epic {

/// Makes counts whole again after an event such as `S = 0.7*S, V = V + 0.3*S`. Each is rounded up or down at
/// random, so that its mean stays. A total that is whole stays exactly, be it conserved, or that of a
/// stratum, a compartment or a stage.
class Rounding {
 public:
  /// Unless it is to round a start, it does nothing for a model whose events leave the counts alone.
  Rounding(const Model& declared, const Model& staged, bool rounds_start);

  /// After an event. Throws NumericalFailure.
  void follow(const Event& event, double t, std::span<double> state, Random& random) const;

  /// False if that has changed a conserved total after all, as it may where a law has weights.
  bool apply(std::span<double> state, Random& random) const;

 private:
  /// The counts are a circulation. It branches by strata, passes through the places, and gathers by
  /// compartments and stages, so that each arc carries one total.
  struct Route {
    std::size_t place;
    /// The place's own comes first.
    std::vector<std::size_t> arcs;
  };

  std::vector<Route> routes_;
  /// From one node to another.
  std::vector<std::array<std::size_t, 2>> arcs_;
  std::size_t nodes_ = 0;
  std::vector<Law> laws_;
};

}  // namespace epic
