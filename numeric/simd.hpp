#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>

#ifdef __AVX2__
#include <immintrin.h>
#endif

// The vectors of a file that is compiled once for each width; see epic_compile_for_each_width. Arithmetic,
// comparisons and `?:` work on them lane by lane. Such a file must flatten the functions that it gives out,
// so that it shares no code with those that are compiled for other CPUs.
namespace epic::simd {

constexpr std::size_t width = EPIC_WIDTH;

using Reals = double __attribute__((vector_size(8 * width)));
using Words = std::uint64_t __attribute__((vector_size(8 * width)));
using Mask = decltype(Reals() < 0);

static inline Reals load(const double* values) {
  Reals all;
  std::memcpy(&all, values, sizeof all);
  return all;
}

static inline Words load(const std::uint64_t* values) {
  Words all;
  std::memcpy(&all, values, sizeof all);
  return all;
}

static inline void store(Reals all, double* values) { std::memcpy(values, &all, sizeof all); }

static inline void store(Words all, std::uint64_t* values) { std::memcpy(values, &all, sizeof all); }

static inline Reals all_of(double value) { return value - Reals(); }

static inline Words lane_numbers() {
  Words numbers{};
  for (std::size_t i = 0; i < width; ++i) numbers[i] = i;
  return numbers;
}

static inline Reals abs(Reals x) { return std::bit_cast<Reals>(std::bit_cast<Words>(x) & (~0ULL >> 1U)); }
/// Where one is NaN, these give the second.
static inline Reals max(Reals a, Reals b) { return a > b ? a : b; }
static inline Reals min(Reals a, Reals b) { return a < b ? a : b; }

// NOLINTBEGIN(portability-simd-intrinsics): the compilers have no portable form of these.
#if EPIC_WIDTH == 8 && defined(__AVX512DQ__)
/// A bit for each lane.
static inline std::uint64_t bits_of(Mask mask) { return _mm512_movepi64_mask(std::bit_cast<__m512i>(mask)); }
static inline Reals sqrt(Reals x) { return _mm512_maskz_sqrt_pd(0xFF, x); }
static inline Reals floor(Reals x) { return _mm512_maskz_roundscale_pd(0xFF, x, _MM_FROUND_FLOOR); }
/// Stores the lanes that have a bit one after another, and anything in the rest of a vector's room.
static inline void store_some(std::uint64_t lanes, Words all, std::uint64_t* values) {
  _mm512_storeu_si512(values,
                      _mm512_maskz_compress_epi64(static_cast<__mmask8>(lanes), std::bit_cast<__m512i>(all)));
}
#elif EPIC_WIDTH == 4 && defined(__AVX2__)
static inline std::uint64_t bits_of(Mask mask) { return _mm256_movemask_pd(std::bit_cast<__m256d>(mask)); }
static inline Reals sqrt(Reals x) { return _mm256_sqrt_pd(x); }
static inline Reals floor(Reals x) { return _mm256_floor_pd(x); }
static inline void store_some(std::uint64_t lanes, Words all, std::uint64_t* values) {
  alignas(32) static constexpr auto orders = [] {
    std::array<std::array<int, 8>, 16> table{};
    for (std::size_t chosen = 0; chosen < table.size(); ++chosen) {
      for (int half = 0, count = 0; half < 8; ++half) {
        if ((chosen >> (half / 2) & 1U) != 0) table[chosen][count++] = half;
      }
    }
    return table;
  }();
  const __m256i moved =
      _mm256_permutevar8x32_epi32(std::bit_cast<__m256i>(all), std::bit_cast<__m256i>(orders[lanes]));
  std::memcpy(values, &moved, sizeof moved);
}
#else
static inline void store_some(std::uint64_t lanes, Words all, std::uint64_t* values) {
  for (std::size_t i = 0; i < width; ++i) {
    *values = all[i];
    values += lanes >> i & 1U;
  }
}
static inline std::uint64_t bits_of(Mask mask) {
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < width; ++i) bits |= (mask[i] != 0 ? std::uint64_t{1} : 0) << i;
  return bits;
}
static inline Reals sqrt(Reals x) {
  for (std::size_t i = 0; i < width; ++i) x[i] = std::sqrt(x[i]);
  return x;
}
static inline Reals floor(Reals x) {
  for (std::size_t i = 0; i < width; ++i) x[i] = std::floor(x[i]);
  return x;
}
#endif
// NOLINTEND(portability-simd-intrinsics)

static inline bool any(Mask mask) { return bits_of(mask) != 0; }

}  // namespace epic::simd
