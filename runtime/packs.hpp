#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace epic {

/// Four of AVX-512's vectors, eight of AVX2's or sixteen of SSE2's: with only one, each part of a step would
/// wait for the one before.
inline constexpr std::size_t lane_count = 32;

/// One value for each parameter set or run.
struct alignas(64) Pack : std::array<double, lane_count> {};

using Packs = std::vector<Pack>;

/// A bit for each lane.
using LaneSet = std::uint32_t;

template <class Body>
void for_each_lane(LaneSet lanes, const Body& body) {
  for (; lanes != 0; lanes &= lanes - 1) body(static_cast<std::size_t>(std::countr_zero(lanes)));
}

/// As a kernel takes them.
inline double* flat(Packs& packs) { return reinterpret_cast<double*>(packs.data()); }
inline const double* flat(const Packs& packs) { return reinterpret_cast<const double*>(packs.data()); }

inline void read_lane(const Packs& packs, std::size_t lane, std::span<double> values) {
  for (std::size_t i = 0; i < packs.size(); ++i) values[i] = packs[i][lane];
}

inline void write_lane(std::span<const double> values, std::size_t lane, Packs& packs) {
  for (std::size_t i = 0; i < packs.size(); ++i) packs[i][lane] = values[i];
}

}  // namespace epic
