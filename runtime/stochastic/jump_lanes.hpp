#pragma once

#include "runtime/packs.hpp"
#include "runtime/stochastic/jump_model.hpp"

namespace epic {

/// Gillespie's direct method in every lane at once, with the very draws and arithmetic of a run that is made
/// alone.
struct JumpLanes {
  /// What a jump adds to one state: `first`, and each `more` whose channel the pick has passed.
  struct Move {
    std::size_t place;
    double first;
    std::vector<std::pair<std::size_t, double>> more{};
  };
  struct alignas(64) WordPack : std::array<std::uint64_t, lane_count> {};

  explicit JumpLanes(const JumpModel& model);

  /// Makes a jump in each lane, again and again, until some cannot make their next one here; or at most so
  /// often. Returns those lanes.
  LaneSet advance(std::uint64_t most);

  const CompiledKernel& kernel;
  /// In the kernel's result: the rates of the channels, and what tells of a crossing, which the peaks follow.
  std::vector<std::size_t> places;
  std::size_t stop_place;
  std::vector<Move> moves;

  /// The others jump too, but for nothing.
  LaneSet busy = 0;
  /// The jumps so far of a lane that has always been busy.
  std::uint64_t rounds = 0;
  /// The time of the last jump, and that from which on none is made.
  Pack t{};
  Pack until{};
  /// The next draw, and the stream after it.
  Pack wait{};
  Pack pick{};
  std::array<WordPack, 4> words{};
  Packs state;
  Packs constants;
  Packs peaks;
  Packs peak_times;
  Packs results;
  Packs scratch;
};

template <unsigned Width>
LaneSet jump_in_lanes(JumpLanes& lanes, std::uint64_t most);
template <>
LaneSet jump_in_lanes<2>(JumpLanes& lanes, std::uint64_t most);
template <>
LaneSet jump_in_lanes<4>(JumpLanes& lanes, std::uint64_t most);
template <>
LaneSet jump_in_lanes<8>(JumpLanes& lanes, std::uint64_t most);

}  // namespace epic
