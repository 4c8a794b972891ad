#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>

namespace epic {

/// From now on, code that has lately been compiled is used again for the same kernels. Parameters are data,
/// so a model with other values has the same kernels. A single run is better off without the bookkeeping.
void reuse_compiled_code();

/// How often LLVM has made machine code in this process.
std::size_t compilation_count();

/// The code for a key, which is only asked for if code is being reused. An empty key is never kept.
std::shared_ptr<void> find_or_compile(const std::function<std::string()>& key_of,
                                      const std::function<std::shared_ptr<void>()>& compile);

}  // namespace epic
