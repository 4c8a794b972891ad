#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "compiler/jit/jit.hpp"

namespace llvm {
class Module;
}

namespace epic {

struct EmittedKernel {
  std::size_t scratch_size = 0;
  bool has_loops = false;
  bool adds_to_result = false;
};

/// Adds the kernel's function to the module. Its size does not depend on the sizes of the indices.
EmittedKernel emit_kernel(llvm::Module& module, const Model& model, const Kernel& kernel,
                          const JitOptions& options);

/// The operation that an external function of emitted code stands for.
std::optional<Op> operation_called(std::string_view function_name);

}  // namespace epic
