#pragma once

#include <span>

#include "compiler/jit/jacobian.hpp"
#include "runtime/bound_kernel.hpp"

namespace epic {

/// Fills in the entries of a Jacobian, with one compiled product for each group of columns.
class SparseJacobian {
 public:
  SparseJacobian(const Sparsity& sparsity, const CompiledKernel& product, std::span<const double> constants);
  SparseJacobian(const CompiledJacobian& compiled, std::span<const double> constants)
      : SparseJacobian(compiled.sparsity(), compiled.product(), constants) {}

  const Sparsity& sparsity() const { return sparsity_; }

  /// In the order of Sparsity::rows. An entry that is not finite, as the slope of sqrt at 0, is given as 0.
  void evaluate(double t, std::span<const double> state, std::span<double> entries);

 private:
  const Sparsity& sparsity_;
  BoundKernel product_;
  State state_and_direction_;
  State change_;
};

}  // namespace epic
