#pragma once

#include <cstddef>

#include "compiler/jit/kernel_emitter.hpp"

namespace epic {

/// Replaces the kernel's function, which must have been emitted, by its event loop.
void wrap_in_jump_loop(llvm::Module& module, const Kernel& kernel, std::size_t state_size,
                       std::size_t scratch_size);

}  // namespace epic
