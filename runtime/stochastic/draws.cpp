#include "runtime/stochastic/draws.hpp"

#include <algorithm>

#include "numeric/elementary.hpp"
#include "numeric/vectorised.hpp"
#include "support/interruption.hpp"

namespace epic {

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
    const Binade<double> it = binade_of(xs_[i]);
    wholes_[i] = it.logarithm;
    xs_[i] = (it.rest - 1) / (it.rest + 1);
  }
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    batch_[i].wait = -(wholes_[i] + twice_atanh(xs_[i]));
    batch_[i].pick = picks_[i];
  }
}

}  // namespace epic
