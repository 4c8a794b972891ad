#include "runtime/stochastic/draws.hpp"

#include <algorithm>

#include "numeric/elementary.hpp"
#include "numeric/vectorised.hpp"
#include "support/interruption.hpp"

namespace epic {

void Draws::begin(Random stream) {
  stream_ = stream;
  made_ = used_ = 0;
}

void Draws::resume(const Position& position) {
  batch_[0] = position.next;
  stream_ = position.rest;
  made_ = 1;
  used_ = 0;
}

// The batches start small, since many runs end after a few jumps. No wait is zero. Short passes overlap
// better than one long one.
EPIC_VECTORISED void Draws::refill() {
  check_interruption();
  made_ = std::min(std::max<std::size_t>(2 * made_, 8), largest_);
  used_ = 0;
  const std::size_t count = made_;
  Random stream = stream_;
  for (std::size_t i = 0; i < count; ++i) {
    xs_[i] = stream.uniform();
    batch_[i].pick = stream.uniform();
  }
  stream_ = stream;
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    const Binade<double> it = binade_of(xs_[i]);
    wholes_[i] = it.logarithm;
    xs_[i] = (it.rest - 1) / (it.rest + 1);
  }
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    batch_[i].wait = -(wholes_[i] + twice_atanh(xs_[i]));
  }
}

}  // namespace epic
