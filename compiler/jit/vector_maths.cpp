#include "compiler/jit/vector_maths.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

namespace epic {

unsigned host_vector_width() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f")) return 8;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return 4;
#endif
  return 2;
}

void* vector_function(const std::string& name) {
  if (!name.starts_with("Sleef_")) return nullptr;
  static void* const sleef = dlopen("libsleef.so.3", RTLD_LAZY);
  return sleef != nullptr ? dlsym(sleef, name.c_str()) : nullptr;
}

std::optional<std::string> vector_function_name(Op op) {
  const unsigned width = host_vector_width();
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
