#include "runtime/stochastic/draws.hpp"

#include <algorithm>
#include <numbers>

#include "runtime/vectorised.hpp"

namespace epic {

double portable_log(double value) {
  constexpr std::uint64_t mantissa = (std::uint64_t{1} << 52U) - 1;
  constexpr auto root_half = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
  const std::uint64_t bits =
      std::bit_cast<std::uint64_t>(value) + std::bit_cast<std::uint64_t>(1.0) - root_half;
  const double exponent =
      std::bit_cast<double>((bits >> 52U) | std::bit_cast<std::uint64_t>(0x1p52)) - (0x1p52 + 1023);
  const double near_one = std::bit_cast<double>((bits & mantissa) + root_half);
  // The series of 2 atanh(x), in two halves that can be worked out at once.
  const double x = (near_one - 1) / (near_one + 1);
  const double square = x * x;
  const double y = square * square;
  const double even = 2 + y * (2.0 / 5 + y * (2.0 / 9 + y * (2.0 / 13 + y * (2.0 / 17))));
  const double odd = 2.0 / 3 + y * (2.0 / 7 + y * (2.0 / 11 + y * (2.0 / 15 + y * (2.0 / 19))));
  return exponent * std::numbers::ln2 + x * (even + square * odd);
}

void Draws::begin(Random seeds) {
  for (auto& word : words_) std::ranges::generate(word, std::ref(seeds));
  made_ = used_ = 0;
}

// The batches start small, since many runs end after a few jumps. No wait is zero.
EPIC_VECTORISED_WIDE void Draws::refill() {
  made_ = std::clamp(2 * made_, width, batch_.size());
  used_ = 0;
  auto [a, b, c, d] = words_;
  for (std::size_t first = 0; first < made_; first += width) {
    Draw* const draws = &batch_[first];
    const auto next = [&a = a, &b = b, &c = c, &d = d](std::size_t lane) {
      return Random::unit_of(Random::step(a[lane], b[lane], c[lane], d[lane]));
    };
#pragma omp simd simdlen(4)
    for (std::size_t lane = 0; lane < width; ++lane) {
      draws[lane].wait = -portable_log(next(lane));
      draws[lane].pick = next(lane);
    }
  }
  words_ = {a, b, c, d};
}

}  // namespace epic
