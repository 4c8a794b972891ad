#pragma once

#include "compiler/jit/jit.hpp"
#include "compiler/lower/sparsity.hpp"

namespace epic {

/// The exact Jacobian of a system's rates, as a pattern and a compiled product with a direction.
class CompiledJacobian {
 public:
  explicit CompiledJacobian(const System& system);

  const Sparsity& sparsity() const { return sparsity_; }
  /// Its state is the model's, followed by the direction.
  const CompiledKernel& product() const { return (*jit_)[0]; }

 private:
  Sparsity sparsity_;
  std::unique_ptr<Jit> jit_;
};

}  // namespace epic
