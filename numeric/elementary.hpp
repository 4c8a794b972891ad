#pragma once

#include <bit>
#include <cstdint>
#include <numbers>

// Elementary functions to a few units in the last place, for random draws. A library's would not be inlined
// into vector code, and would differ between systems, and a seed's path with them.
namespace epic {

/// A Real is a double or a vector of them. These are the unsigned words of its size.
template <class Real>
struct WordsFor {
  // NOLINTNEXTLINE(modernize-use-using): GCC drops the attribute from an alias that depends on a template.
  typedef std::uint64_t Type __attribute__((vector_size(sizeof(Real))));
};
template <>
struct WordsFor<double> {
  using Type = std::uint64_t;
};

template <class Real>
auto words_of(Real value) {
  return std::bit_cast<typename WordsFor<Real>::Type>(value);
}

/// A positive normal number as 2 to a power, times a number from 0.7 to 1.42.
template <class Real>
struct Binade {
  /// The logarithm of the power of 2.
  Real logarithm;
  Real rest;
};

template <class Real>
Binade<Real> binade_of(Real value) {
  constexpr std::uint64_t mantissa = (std::uint64_t{1} << 52U) - 1;
  constexpr auto root_half = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
  const auto bits = words_of(value) + (std::bit_cast<std::uint64_t>(1.0) - root_half);
  const Real exponent =
      std::bit_cast<Real>((bits >> 52U) | std::bit_cast<std::uint64_t>(0x1p52)) - (0x1p52 + 1023);
  return {exponent * std::numbers::ln2, std::bit_cast<Real>((bits & mantissa) + root_half)};
}

/// For x below 0.18 in size, by Estrin's scheme, whose terms do not wait for one another.
template <class Real>
Real twice_atanh(Real x) {
  const Real x2 = x * x;
  const Real x4 = x2 * x2;
  const Real x8 = x4 * x4;
  const auto pair = [&](double power) { return 2 / power + x2 * (2 / (power + 2)); };
  return x * ((pair(1) + x4 * pair(5)) + x8 * ((pair(9) + x4 * pair(13)) + x8 * pair(17)));
}

/// For a positive normal number.
template <class Real>
Real portable_log(Real value) {
  const Binade<Real> it = binade_of(value);
  return it.logarithm + twice_atanh((it.rest - 1) / (it.rest + 1));
}

/// For a value above -1.
template <class Real>
Real portable_log1p(Real value) {
  const Binade<Real> it = binade_of(1 + value);
  // Near 0 the value itself has the digits that the sum has lost.
  const Real excess = it.logarithm == 0 ? value : it.rest - 1;
  return it.logarithm + twice_atanh(excess / (excess + 2));
}

/// An exponential as `power*(1 + rest)`, with a power of 2.
template <class Real>
struct ReducedExp {
  Real power;
  Real rest;
};

/// For a value up to 700. One below -700 is taken as that.
template <class Real>
ReducedExp<Real> reduced_exp(Real given) {
  constexpr double shifter = 0x1.8p52 + 1023;
  constexpr double ln2_high = 0x1.62e42fee00000p-1;
  constexpr double ln2_low = 0x1.a39ef35793c76p-33;
  const Real value = given > -700 ? given : -700.0;
  const Real shifted = value * std::numbers::log2e + shifter;
  const Real x = (value - (shifted - shifter) * ln2_high) - (shifted - shifter) * ln2_low;
  const Real x2 = x * x;
  const Real x4 = x2 * x2;
  const auto pair = [&](double factorial, double next) {
    return 1 / factorial + x * (1 / (factorial * next));
  };
  const Real series =
      (pair(2, 3) + x2 * pair(24, 5)) +
      x4 * ((pair(720, 7) + x2 * pair(40320, 9)) + x4 * (pair(3628800, 11) + x2 * pair(479001600, 13)));
  return {std::bit_cast<Real>(words_of(shifted) << 52U), x + x2 * series};
}

/// For a value up to 700. It is 0 below -700.
template <class Real>
Real portable_exp(Real value) {
  const ReducedExp<Real> it = reduced_exp(value);
  return value > -700 ? it.power + it.power * it.rest : 0.0;
}

/// For a value up to 700.
template <class Real>
Real portable_expm1(Real value) {
  const ReducedExp<Real> it = reduced_exp(value);
  return (it.power - 1) + it.power * it.rest;
}

/// For an angle up to a quarter turn in size.
template <class Real>
Real portable_sin(Real x) {
  const Real x2 = x * x;
  const Real x4 = x2 * x2;
  const Real x8 = x4 * x4;
  const auto pair = [&](double factorial, double next) {
    return 1 / factorial - x2 * (1 / (factorial * next));
  };
  return x * ((pair(1, 6) + x4 * pair(120, 42)) +
              x8 * ((pair(362880, 110) + x4 * pair(6227020800, 210)) + x8 * pair(355687428096000, 342)));
}

}  // namespace epic
