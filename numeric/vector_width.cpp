#include "numeric/vector_width.hpp"

#include <algorithm>
#include <cstdlib>
#include <string>

#include "support/task_error.hpp"

namespace epic {
namespace {

unsigned widest_of_cpu() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl")) {
    return 8;
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return 4;
#endif
  return 2;
}

unsigned widest_allowed() {
  const char* given = secure_getenv("EPIC_VECTOR_BITS");
  const std::string bits = given != nullptr ? given : "";
  if (bits.empty() || bits == "512") return 8;
  if (bits == "256") return 4;
  if (bits == "128") return 2;
  throw usage_error("EPIC_VECTOR_BITS cannot be '" + bits + "'", "set it to 128, 256 or 512, or unset it");
}

}  // namespace

unsigned vector_width() {
  static const unsigned width = std::min(widest_of_cpu(), widest_allowed());
  return width;
}

}  // namespace epic
