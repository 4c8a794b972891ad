#pragma once

#include <array>
#include <bit>
#include <cstdint>

namespace epic {

/// Blackman and Vigna's xoshiro256++. Each run or parameter set has a stream of its own, so nothing depends
/// on the order in which they are worked on.
class Random {
 public:
  using result_type = std::uint64_t;

  Random(std::uint64_t seed, std::uint64_t stream) {
    std::uint64_t counter = mix(mix(seed) + stream);
    for (std::uint64_t& word : words) word = mix(counter += 0x9E3779B97F4A7C15U);
  }

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return UINT64_MAX; }

  result_type operator()() { return step(words[0], words[1], words[2], words[3]); }
  double uniform() { return unit_of<double>((*this)()); }

  /// These also take vectors.
  template <class Word>
  static Word step(Word& a, Word& b, Word& c, Word& d) {
    const Word result = (((a + d) << 23U) | ((a + d) >> 41U)) + a;
    const Word shifted = b << 17U;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = (d << 45U) | (d >> 19U);
    return result;
  }

  /// Between 0 and 1, and so far from both that its product with a positive number is less than that number.
  template <class Real, class Word>
  static Real unit_of(Word bits) {
    return std::bit_cast<Real>((bits >> 12U) | (1U | std::bit_cast<std::uint64_t>(1.0))) - 1;
  }

  /// The finaliser of SplitMix64.
  template <class Word>
  static Word mix(Word bits) {
    bits = (bits ^ (bits >> 30U)) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ (bits >> 27U)) * 0x94D049BB133111EBU;
    return bits ^ (bits >> 31U);
  }

  std::array<std::uint64_t, 4> words{};
};

}  // namespace epic
