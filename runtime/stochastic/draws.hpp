#pragma once

#include <array>
#include <span>

#include "compiler/jit/jit.hpp"
#include "numeric/random.hpp"

namespace epic {

/// The random numbers of one run's jumps, made in batches.
class Draws {
 public:
  void begin(Random stream);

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

  /// The next draw, and the stream after it.
  struct Position {
    Draw next;
    Random rest;
  };

  /// For a run that goes back and forth between here and a vector lane. Its batches are then of one, so that
  /// it always has a position.
  void make_singly(bool is_wanted) { largest_ = is_wanted ? 1 : most; }
  Position position() { return {ready().front(), stream_}; }
  void resume(const Position& position);

 private:
  static constexpr std::size_t most = 320;

  void refill();

  Random stream_{0, 0};
  std::array<Draw, most> batch_{};
  /// A batch in the making.
  std::array<double, most> wholes_{};
  std::array<double, most> xs_{};
  std::size_t largest_ = most;
  std::size_t made_ = 0;
  std::size_t used_ = 0;
};

}  // namespace epic
