#pragma once

#include <cstddef>
#include <vector>

#include "analysis/numeric/dense.hpp"
#include "compiler/jit/jit.hpp"
#include "runtime/bound_kernel.hpp"

namespace epic {

/// A small model's rates at t = 0, their dense Jacobian, and the directions in which its state can move.
class VectorField {
 public:
  explicit VectorField(const Model& staged);

  /// The places in the model's state that take part: all but the counts that no rate depends on and no law
  /// fixes. Every vector here has one entry for each.
  const std::vector<std::size_t>& places() const { return places_; }
  /// The directions of motion, and the weights of the conserved totals. They are found from the rates at
  /// random states, so they include totals that are conserved only at the present parameter values.
  const Subspaces& subspaces() const { return subspaces_; }

  State rates(const State& point);
  Matrix jacobian(const State& point);

 private:
  State evaluate(const CompiledKernel& kernel, const State& point);
  Subspaces sample_motion();

  Model model_;
  Jit jit_;
  std::vector<std::size_t> places_;
  State state_and_direction_;
  State scratch_;
  State result_;
  Subspaces subspaces_{{0, 0}, {0, 0}};
};

}  // namespace epic
