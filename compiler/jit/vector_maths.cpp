#include "compiler/jit/vector_maths.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include "numeric/vector_width.hpp"

namespace epic {

void* vector_function(const std::string& name) {
  if (!name.starts_with("Sleef_")) return nullptr;
  static void* const sleef = dlopen("libsleef.so.3", RTLD_LAZY);
  return sleef != nullptr ? dlsym(sleef, name.c_str()) : nullptr;
}

std::optional<std::string> vector_function_name(Op op) {
  const unsigned width = vector_width();
  const char* instructions = width == 8 ? "avx512f" : (width == 4 ? "avx2" : "sse2");
  // Error bounds in tenths of the last place, the quickest first.
  for (const int bound : {35, 15, 10}) {
    std::string name = fmt::format("Sleef_{}_{}d{}_u{}{}", width > 2 ? "finz" : "cinz",
                                   op == Op::Power ? "pow" : operation(op).name, width, bound, instructions);
    if (vector_function(name) != nullptr) return name;
  }
  return std::nullopt;
}

}  // namespace epic
