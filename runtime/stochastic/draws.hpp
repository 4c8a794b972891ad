#pragma once

#include <array>
#include <span>

#include "compiler/jit/jit.hpp"
#include "numeric/random.hpp"

namespace epic {

/// The random numbers of one run's jumps, made in batches by several generators side by side.
class Draws {
 public:
  void begin(Random seeds);

  /// Never empty.
  std::span<const Draw> ready() {
    if (used_ == made_) refill();
    return std::span(batch_).subspan(used_, made_ - used_);
  }
  void use(std::size_t count) { used_ += count; }

  Draw take() {
    const Draw draw = ready().front();
    use(1);
    return draw;
  }

 private:
  static constexpr std::size_t width = 4;
  static constexpr std::size_t most = 320;

  void refill();

  std::array<std::array<std::uint64_t, width>, 4> words_{};
  std::array<Draw, most> batch_{};
  /// A batch in the making.
  std::array<double, most> wholes_{};
  std::array<double, most> xs_{};
  std::array<double, most> picks_{};
  std::size_t made_ = 0;
  std::size_t used_ = 0;
};

}  // namespace epic
