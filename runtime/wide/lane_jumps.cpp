#include "numeric/elementary.hpp"
#include "numeric/random.hpp"
#include "runtime/stochastic/jump_lanes.hpp"
#include "runtime/wide/pack_vectors.hpp"

namespace epic {
namespace {

using namespace simd;

// As raise_peak does.
void keep_peaks(JumpLanes& it) {
  for (std::size_t i = 0; i < it.peaks.size(); ++i) {
    each_vector([&](std::size_t v) {
      const Reals value = at(it.results[it.stop_place + 1 + i], v);
      Reals& peak = at(it.peaks[i], v);
      const Mask is_higher = (value > peak) | (~(value <= HUGE_VAL) & (at(it.t, v) > 0));
      at(it.peak_times[i], v) =
          (is_higher & ~(value - peak < peak_rounding * abs(value))) ? at(it.t, v) : at(it.peak_times[i], v);
      peak = is_higher ? value : peak;
    });
  }
}

// Turns the rates into their running sums. Returns the lanes that cannot jump.
LaneSet find_next(JumpLanes& it, Pack& next) {
  Pack lowest = it.results[it.places[0]];
  for (std::size_t i = 1; i < it.places.size(); ++i) {
    each_vector([&, &rate = it.results[it.places[i]], &before = it.results[it.places[i - 1]]](std::size_t v) {
      at(lowest, v) = min(at(rate, v), at(lowest, v));
      at(rate, v) += at(before, v);
    });
  }
  return ~lanes_where([&, &totals = it.results[it.places.back()],
                       &stops = it.results[it.stop_place]](std::size_t v) {
    const Reals total = abs(at(totals, v));
    at(next, v) = at(it.t, v) + at(it.wait, v) / total;
    return (at(next, v) < at(it.until, v)) & (at(lowest, v) >= 0) & (total < HUGE_VAL) & (at(stops, v) == 0);
  });
}

void jump(JumpLanes& it) {
  Pack target;
  each_vector([&, &totals = it.results[it.places.back()]](std::size_t v) {
    at(target, v) = at(it.pick, v) * at(totals, v);
  });
  for (const JumpLanes::Move& move : it.moves) {
    std::array<Reals, vector_count> change;
    change.fill(all_of(move.first));
    for (const auto& [place, more] : move.more) {
      const Pack& sums = it.results[place];
#pragma GCC unroll 16
      for (std::size_t v = 0; v < vector_count; ++v) {
        change[v] += at(sums, v) <= at(target, v) ? all_of(more) : 0.0;
      }
    }
    Pack& own = it.state[move.place];
#pragma GCC unroll 16
    for (std::size_t v = 0; v < vector_count; ++v) at(own, v) += change[v];
  }
}

// Short passes overlap better than one long one.
void draw_next(JumpLanes& it) {
  Pack wholes;
  each_vector([&](std::size_t v) {
    std::array<Words, 4> words;
    for (std::size_t k = 0; k < words.size(); ++k) words[k] = load(&it.words[k][v * width]);
    const auto uniform = [&] {
      return Random::unit_of<Reals>(Random::step(words[0], words[1], words[2], words[3]));
    };
    const Binade<Reals> parts = binade_of(uniform());
    at(it.pick, v) = uniform();
    at(wholes, v) = parts.logarithm;
    at(it.wait, v) = (parts.rest - 1) / (parts.rest + 1);
    for (std::size_t k = 0; k < words.size(); ++k) store(words[k], &it.words[k][v * width]);
  });
  each_vector([&](std::size_t v) { at(it.wait, v) = -(at(wholes, v) + twice_atanh(at(it.wait, v))); });
}

}  // namespace

template <>
[[gnu::flatten]] LaneSet jump_in_lanes<EPIC_WIDTH>(JumpLanes& lanes, std::uint64_t most) {
  for (const std::uint64_t end = lanes.rounds + most; lanes.rounds < end; ++lanes.rounds) {
    lanes.kernel.in_lanes(lanes.t.data(), flat(lanes.state), flat(lanes.constants), flat(lanes.scratch),
                          flat(lanes.results));
    keep_peaks(lanes);
    Pack next;
    if (const LaneSet held = lanes.busy & find_next(lanes, next); held != 0) return held;
    lanes.t = next;
    jump(lanes);
    draw_next(lanes);
  }
  return 0;
}

}  // namespace epic
