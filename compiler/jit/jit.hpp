#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "compiler/jit/kernel.hpp"

namespace epic {

/// A kernel as machine code. With several lanes every array holds that many doubles for each of its elements,
/// one for each parameter set, and all lanes share `t`. Parameters that shape loops must agree across lanes.
struct CompiledKernel {
  void (*function)(double t, const double* state, const double* constants, double* scratch,
                   double* result) = nullptr;
  /// In elements.
  std::size_t scratch_size = 0;
  std::size_t result_size = 0;
};

struct JitOptions {
  unsigned lanes = 1;
  /// Whether to spend time on faster code. Very large kernels are never optimised.
  bool optimise = true;
};

/// Compiles kernels for the CPU that it runs on, and owns their code.
class Jit {
 public:
  Jit(const Model& model, const std::vector<Kernel>& kernels, const JitOptions& options = {});
  Jit(const Jit&) = delete;
  Jit& operator=(const Jit&) = delete;
  ~Jit();

  /// A kernel with an empty result has no function.
  const CompiledKernel& operator[](std::size_t kernel) const { return kernels_[kernel]; }

 private:
  struct Engine;

  std::unique_ptr<Engine> engine_;
  std::vector<CompiledKernel> kernels_;
};

/// The kernels as LLVM's textual IR, before optimisation.
std::string llvm_text(const Model& model, const std::vector<Kernel>& kernels);

}  // namespace epic
