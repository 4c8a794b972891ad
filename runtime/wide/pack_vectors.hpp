#pragma once

#include "numeric/simd.hpp"
#include "runtime/packs.hpp"

namespace epic::simd {

/// In a Pack.
constexpr std::size_t vector_count = lane_count / width;

static inline Reals& at(Pack& pack, std::size_t vector) {
  return reinterpret_cast<Reals*>(pack.data())[vector];
}
static inline Reals at(const Pack& pack, std::size_t vector) {
  return reinterpret_cast<const Reals*>(pack.data())[vector];
}

template <class Body>
static inline void each_vector(const Body& body) {
  for (std::size_t vector = 0; vector < vector_count; ++vector) body(vector);
}

/// Those for which the mask that is made for their vector is set.
template <class Test>
static inline LaneSet lanes_where(const Test& test) {
  std::uint64_t lanes = 0;
  each_vector([&](std::size_t vector) { lanes |= bits_of(test(vector)) << (vector * width); });
  return static_cast<LaneSet>(lanes);
}

static inline Mask mask_of(LaneSet lanes, std::size_t vector) {
  return ((Words() + (lanes >> (vector * width))) & ((Words() + 1) << lane_numbers())) != 0;
}

}  // namespace epic::simd
