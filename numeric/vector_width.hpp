#pragma once

#include <type_traits>

namespace epic {

/// How many doubles the CPU's vectors hold: 8 with AVX-512, 4 with AVX2, and otherwise 2. The environment
/// variable EPIC_VECTOR_BITS caps it.
unsigned vector_width();

/// Calls `work` with the width as a constant, to pick among the forms of a file that is compiled for each.
template <class Work>
decltype(auto) with_vector_width(const Work& work) {
  if (vector_width() == 8) return work(std::integral_constant<unsigned, 8>());
  if (vector_width() == 4) return work(std::integral_constant<unsigned, 4>());
  return work(std::integral_constant<unsigned, 2>());
}

}  // namespace epic
