#include "runtime/stochastic/draws.hpp"

#include <algorithm>
#include <numbers>

#include "numeric/vectorised.hpp"
#include "support/interruption.hpp"

namespace epic {
namespace {

// A logarithm as `whole + 2 atanh(x)`, with x below 0.18 in size.
struct Reduced {
  double whole;
  double x;
};

Reduced reduced(double value) {
  constexpr std::uint64_t mantissa = (std::uint64_t{1} << 52U) - 1;
  constexpr auto root_half = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
  const std::uint64_t bits =
      std::bit_cast<std::uint64_t>(value) + std::bit_cast<std::uint64_t>(1.0) - root_half;
  const double exponent =
      std::bit_cast<double>((bits >> 52U) | std::bit_cast<std::uint64_t>(0x1p52)) - (0x1p52 + 1023);
  const auto near_one = std::bit_cast<double>((bits & mantissa) + root_half);
  return {exponent * std::numbers::ln2, (near_one - 1) / (near_one + 1)};
}

// The series by Estrin's scheme, whose terms do not wait for one another.
double twice_atanh(double x) {
  const double x2 = x * x;
  const double x4 = x2 * x2;
  const double x8 = x4 * x4;
  const auto pair = [&](double power) { return 2 / power + x2 * (2 / (power + 2)); };
  return x * ((pair(1) + x4 * pair(5)) + x8 * ((pair(9) + x4 * pair(13)) + x8 * pair(17)));
}

}  // namespace

double portable_log(double value) { return reduced(value).whole + twice_atanh(reduced(value).x); }

void Draws::begin(Random seeds) {
  for (auto& word : words_) std::ranges::generate(word, std::ref(seeds));
  made_ = used_ = 0;
}

// The batches start small, since many runs end after a few jumps. No wait is zero. Short passes overlap
// better than one long one.
EPIC_VECTORISED void Draws::refill() {
  check_interruption();
  made_ = std::clamp(2 * made_, 2 * width, most);
  used_ = 0;
  const std::size_t count = made_;
  auto words = words_;
  for (std::size_t first = 0; first < count; first += width) {
    const auto next = [&](std::size_t lane) {
      return Random::unit_of(Random::step(words[0][lane], words[1][lane], words[2][lane], words[3][lane]));
    };
#pragma omp simd
    for (std::size_t lane = 0; lane < width; ++lane) {
      xs_[first + lane] = next(lane);
      picks_[first + lane] = next(lane);
    }
  }
  words_ = words;
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    wholes_[i] = reduced(xs_[i]).whole;
    xs_[i] = reduced(xs_[i]).x;
  }
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    batch_[i].wait = -(wholes_[i] + twice_atanh(xs_[i]));
    batch_[i].pick = picks_[i];
  }
}

}  // namespace epic
