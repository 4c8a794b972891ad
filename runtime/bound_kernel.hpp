#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "compiler/jit/jit.hpp"

namespace epic {

using State = std::vector<double>;

/// A compiled kernel with one run's constants and its own scratch space.
class BoundKernel {
 public:
  /// The constants must stay where they are; their values may change between calls.
  BoundKernel(const CompiledKernel& kernel, std::span<const double> constants)
      : kernel_(kernel), constants_(constants.data()), scratch_(kernel.scratch_size) {}

  std::size_t result_size() const { return kernel_.result_size; }

  void operator()(double t, const double* state, double* result) {
    kernel_.function(t, state, constants_, scratch_.data(), result);
  }

 private:
  CompiledKernel kernel_;
  const double* constants_;
  std::vector<double> scratch_;
};

}  // namespace epic
