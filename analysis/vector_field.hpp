#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "compiler/jit/jit.hpp"
#include "numeric/dense.hpp"
#include "runtime/bound_kernel.hpp"

namespace epic {

/// A small model's rates at t = 0, their dense Jacobian, and the directions in which its state can move.
class VectorField {
 public:
  explicit VectorField(const Model& staged);

  /// The places in the model's state that take part: all but the counts that no rate depends on and no law
  /// fixes. Every vector here has one entry for each.
  const std::vector<std::size_t>& places() const { return places_; }
  /// Orthonormal weights of the conserved totals: the model's laws, and any population that is constant at
  /// the present parameter values, as when two separate rates of birth and death are equal.
  const Matrix& laws() const { return subspaces_.spanned; }
  /// The orthonormal directions that keep those totals.
  const Matrix& motion() const { return subspaces_.rest; }

  /// Takes the constants of the same model at other values. The laws stay as they are.
  void follow_constants(std::span<const double> constants);

  State rates(const State& point);
  Matrix jacobian(const State& point);

 private:
  State evaluate(const CompiledKernel& kernel, const State& point);

  SymbolId own_symbols_;
  Model model_;
  Jit jit_;
  std::vector<std::size_t> places_;
  State state_and_direction_;
  State scratch_;
  State result_;
  Subspaces subspaces_{{0, 0}, {0, 0}};
};

}  // namespace epic
