#include "numeric/wide/variates.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "numeric/elementary.hpp"
#include "numeric/random.hpp"
#include "numeric/simd.hpp"

namespace epic {
namespace {

using namespace simd;
using Batch = VariateRoutines::Batch;

// Counts with a smaller mean are found by inversion, whose time grows with the mean.
constexpr double large_mean = 40;
// Raises the probabilities above their rounding errors, so that they add up to at least 1.
constexpr double surplus = 1 + 1e-13;
constexpr double rejected = -1;
constexpr std::uint64_t stride = 0x9E3779B97F4A7C15U;

// SplitMix64's stream, which can be read at any position.
Reals uniform_at(Words keys, std::uint64_t position) {
  return Random::unit_of<Reals>(Random::mix(keys + position * stride));
}

// Box and Muller's transform.
Reals normal_at(Words keys, std::uint64_t position) {
  return sqrt(-2 * portable_log(uniform_at(keys, position))) *
         portable_sin(std::numbers::pi * (uniform_at(keys, position + 1) - 0.5));
}

// What the logarithm of `count!` has beyond Stirling's formula in `count + 1`.
Reals stirling_rest(Reals count) {
  const Reals r = 1 / (count + 1);
  return r * (1.0 / 12 - r * r * (1.0 / 360 - r * r * (1.0 / 1260 - r * r * (1.0 / 1680))));
}

// The work goes in short passes over so many, which overlap better than one long pass would.
constexpr std::size_t chunk = 256;
using Vectors = std::array<Reals, chunk / width + 3>;

// The search for counts whose probabilities have the ratios `scale/k - shift`.
struct Inversion {
  /// For each vector that needs one. The counts are added to the values.
  std::size_t size = 0;
  std::array<double*, Vectors().size()> values;
  Vectors uniform;
  /// At first, the logarithm of the chance of none.
  Vectors probability;
  Vectors scale;
  Vectors shift;

  void finish() {
    for (std::size_t i = 0; i < size; ++i) probability[i] = surplus * portable_exp(probability[i]);
    for (std::size_t i = size; i % together != 0; ++i) {
      uniform[i] = probability[i] = scale[i] = shift[i] = Reals();
    }
    for (std::size_t first = 0; first < size; first += together) search(first);
    size = 0;
  }

 private:
  // Each step of one search waits for the last.
  static constexpr std::size_t together = 4;

  void search(std::size_t first) {
    constexpr std::size_t steps = 3;
    static constexpr auto inverses = [] {
      std::array<double, 80 * steps> all{};
      for (std::size_t k = 0; k < all.size(); ++k) all[k] = 1.0 / static_cast<double>(k + 1);
      return all;
    }();
    std::array<Reals, together> rests;
    std::array<Reals, together> shares;
    std::array<Mask, together> counts{};
    for (std::size_t i = 0; i < together; ++i) {
      shares[i] = probability[first + i];
      rests[i] = uniform[first + i] - shares[i];
    }
    for (std::size_t k = 0;
         k < inverses.size() && any(max(max(rests[0], rests[1]), max(rests[2], rests[3])) > 0); k += steps) {
#pragma GCC unroll 4
      for (std::size_t i = 0; i < together; ++i) {
        // One that has ended would run into subnormal numbers, which are slow.
        shares[i] = rests[i] > 0 ? shares[i] : 0.0;
#pragma GCC unroll 4
        for (std::size_t j = 0; j < steps; ++j) {
          counts[i] -= rests[i] > 0;
          shares[i] *= scale[first + i] * inverses[k + j] - shift[first + i];
          rests[i] -= shares[i];
        }
      }
    }
    for (std::size_t i = 0; i < together && first + i < size; ++i) {
      const Reals found = std::bit_cast<Reals>(counts[i] | std::bit_cast<std::int64_t>(0x1p52)) - 0x1p52;
      store(load(values[first + i]) + found, values[first + i]);
    }
  }
};

// From a number of its own and a uniform one, each of these gives a value or `rejected`. Unless it is
// thorough, it also rejects some that it should not.

// Hörmann's transformed rejection (BTRS), for a chance up to a half.
struct BinomialTrial {
  static Reals first_number(Words keys) { return uniform_at(keys, 1) - 0.5; }

  template <bool IsThorough>
  static Reals attempt(Reals u, Reals v, Reals n, Reals p) {
    const Reals spread = sqrt(n * p * (1 - p));
    const Reals b = 1.15 + 2.53 * spread;
    const Reals a = -0.0873 + 0.0248 * b + 0.01 * p;
    const Reals margin = 0.5 - abs(u);
    const Reals base = floor(n * p);
    const Reals k = base + floor((2 * a / margin + b) * u + (n * p - base + 0.5));
    const Reals quick = margin >= 0.07 ? (v * b <= 0.92 * b - 4.2 ? k : rejected) : rejected;
    if constexpr (!IsThorough) return quick;
    // The ratio to the mode's probability, in a form whose terms do not cancel for huge counts.
    const Reals mode = floor((n + 1) * p);
    const Reals inside = min(max(k, Reals()), n);
    const Reals d = inside - mode;
    const Reals ratio = d * portable_log(p * (n - inside + 1) / ((1 - p) * (inside + 1))) -
                        (mode + 0.5) * portable_log1p(d / (mode + 1)) -
                        (n - mode + 0.5) * portable_log1p(-d / (n - mode + 1)) + stirling_rest(mode) +
                        stirling_rest(n - mode) - stirling_rest(inside) - stirling_rest(n - inside);
    const Reals height = v * (2.83 * b + 5.1) * spread * margin * margin / (b * (a + b * margin * margin));
    return portable_log(height) <= ratio ? (inside == k ? k : rejected) : quick;
  }
};

// Likewise (PTRS).
struct PoissonTrial {
  static Reals first_number(Words keys) { return uniform_at(keys, 1) - 0.5; }

  template <bool IsThorough>
  static Reals attempt(Reals u, Reals v, Reals mean, Reals /*unused*/) {
    const Reals spread = sqrt(mean);
    const Reals b = 0.931 + 2.53 * spread;
    const Reals a = -0.059 + 0.02483 * b;
    const Reals margin = 0.5 - abs(u);
    const Reals base = floor(mean);
    const Reals k = base + floor((2 * a / margin + b) * u + (mean - base + 0.43));
    const Reals quick = margin >= 0.07 ? (v * (b - 2) <= 0.9277 * (b - 2) - 3.6224 ? k : rejected) : rejected;
    if constexpr (!IsThorough) return quick;
    constexpr double root_of_turn = 2.5066282746310002;
    const Reals inside = max(k, Reals());
    const Reals d = inside + 1 - mean;
    const Reals chance = d - (inside + 0.5) * portable_log1p(d / mean) - stirling_rest(inside);
    const Reals height = v * (1.1239 * (b - 3.4) + 1.1328) * root_of_turn * spread * margin * margin /
                         ((b - 3.4) * (a + b * margin * margin));
    return portable_log(height) <= chance ? (inside == k ? k : rejected) : quick;
  }
};

// Marsaglia and Tsang's method, for a shape of at least 1.
struct GammaTrial {
  static Reals first_number(Words keys) { return normal_at(keys, 1); }

  template <bool IsThorough>
  static Reals attempt(Reals z, Reals u, Reals shape, Reals /*unused*/) {
    const Reals d = shape - 1.0 / 3;
    const Reals x = z / sqrt(9 * d);
    const Reals value = x > -1 ? d * (1 + x) * (1 + x) * (1 + x) : rejected;
    if constexpr (!IsThorough) return u < 1 - 0.0331 * z * z * z * z ? value : rejected;
    const Reals chance = z * z / 2 + d * (3 * portable_log1p(x > -1 ? x : 0.0) - x * (3 + x * (3 + x)));
    return portable_log(u) < chance ? value : rejected;
  }
};

// Those that fail the quick test wait here for the thorough one, so that its lanes are full.
template <class Trial>
class Rejection {
 public:
  /// Sets the values to 0, except where the first argument is positive. Some of those get theirs only later.
  template <class First, class Second>
  void draw(const Batch& part, const First& first, const Second& second) {
    std::array<std::size_t, chunk / width + 1> chosen;
    std::size_t count = 0;
    for (std::size_t i = 0; i < part.size; i += width) {
      store(Reals(), part.values + i);
      chosen[count] = i;
      count += any(first(i) > 0) ? 1 : 0;
    }
    if (count == 0) return;
    while (size_ + count * width > room) try_again();
    Vectors us;
    Vectors vs;
    for (std::size_t k = 0; k < count; ++k) us[k] = Trial::first_number(load(part.keys + chosen[k]));
    for (std::size_t k = 0; k < count; ++k) vs[k] = uniform_at(load(part.keys + chosen[k]), 3);
    for (std::size_t k = 0; k < count; ++k) {
      const Reals a = first(chosen[k]);
      const Reals found = Trial::template attempt<false>(us[k], vs[k], a, second(chosen[k]));
      store(a > 0 ? found : 0.0, part.values + chosen[k]);
    }
    for (std::size_t k = 0; k < count; ++k) {
      double* values = part.values + chosen[k];
      append(bits_of(load(values) < 0),
             std::bit_cast<std::uint64_t>(values) + sizeof(double) * lane_numbers(),
             load(part.keys + chosen[k]), first(chosen[k]), second(chosen[k]));
      store(max(load(values), Reals()), values);
    }
  }

  void finish() {
    while (size_ > 0) try_again();
  }

 private:
  static constexpr std::size_t room = 2 * chunk;

  void append(std::uint64_t lanes, Words places, Words keys, Reals a, Reals b) {
    store_some(lanes, places, &places_[size_]);
    store_some(lanes, keys, &keys_[size_]);
    store_some(lanes, words_of(a), &a_[size_]);
    store_some(lanes, words_of(b), &b_[size_]);
    size_ += static_cast<std::size_t>(std::popcount(lanes));
  }

  void try_again() {
    const std::size_t size = std::exchange(size_, 0);
    for (auto* array : {&places_, &keys_, &a_, &b_}) std::fill_n(&(*array)[size], width, (*array)[0]);
    alignas(64) std::array<double, room> found;
    const auto reals_at = [](const std::uint64_t& first) { return std::bit_cast<Reals>(load(&first)); };
    alignas(64) std::array<double, room> vs;
    for (std::size_t i = 0; i < size; i += width) {
      store(Trial::first_number(load(&keys_[i])), &found[i]);
      store(uniform_at(load(&keys_[i]), 3), &vs[i]);
    }
    for (std::size_t i = 0; i < size; i += width) {
      store(Trial::template attempt<true>(load(&found[i]), load(&vs[i]), reals_at(a_[i]), reals_at(b_[i])),
            &found[i]);
    }
    for (std::size_t i = 0; i < size; ++i) *std::bit_cast<double*>(places_[i]) += std::max(found[i], 0.0);
    for (std::size_t i = 0; i < size; i += width) {
      append(bits_of((load(&found[i]) < 0) & (lane_numbers() + i < size)), load(&places_[i]),
             load(&keys_[i]) + 3 * stride, reals_at(a_[i]), reals_at(b_[i]));
    }
  }

  std::size_t size_ = 0;
  /// The addresses of the values, and the bits of the arguments.
  alignas(64) std::array<std::uint64_t, room + width> places_;
  alignas(64) std::array<std::uint64_t, room + width> keys_;
  alignas(64) std::array<std::uint64_t, room + width> a_;
  alignas(64) std::array<std::uint64_t, room + width> b_;
};

template <class Body>
void for_each_chunk(const Batch& batch, const Body& body) {
  for (std::size_t i = 0; i < batch.size; i += chunk) {
    body(Batch{batch.keys + i, batch.first + i, batch.second != nullptr ? batch.second + i : nullptr,
               batch.values + i, std::min(chunk, batch.size - i)});
  }
}

[[gnu::flatten]] void normals(const Batch& batch) {
  for (std::size_t i = 0; i < batch.size; i += width) {
    store(normal_at(load(batch.keys + i), 0), batch.values + i);
  }
}

[[gnu::flatten]] void gammas(const Batch& batch) {
  Rejection<GammaTrial> rejection;
  for_each_chunk(batch, [&](const Batch& part) {
    const auto raised = [&](std::size_t i) {
      const Reals shape = load(part.first + i);
      return shape < 1 ? shape + 1 : shape;
    };
    rejection.draw(part, raised, raised);
  });
  rejection.finish();
  for_each_chunk(batch, [](const Batch& part) {
    if (std::all_of(part.first, part.first + part.size, [](double shape) { return shape >= 1; })) return;
    Vectors powers;
    for (std::size_t i = 0; i < part.size; i += width) powers[i / width] = uniform_at(load(part.keys + i), 0);
    for (std::size_t i = 0; i < part.size; i += width) {
      const Reals shape = load(part.first + i);
      powers[i / width] = shape < 1 ? portable_log(powers[i / width]) / shape : 0.0;
    }
    for (std::size_t i = 0; i < part.size; i += width) {
      store(load(part.values + i) * portable_exp(powers[i / width]), part.values + i);
    }
  });
}

// Notes the vectors that need a search. A count is 0 with a probability of at least 1 less its mean, which
// settles most draws of rare events.
template <class Note>
void find_small(const Batch& part, const Vectors& means, Inversion& inversion, const Note& note) {
  for (std::size_t i = 0; i < part.size; i += width) {
    const Reals mean = means[i / width];
    if (!any(mean < large_mean)) continue;
    const Reals uniform = mean < large_mean ? uniform_at(load(part.keys + i), 0) : 0.0;
    inversion.values[inversion.size] = part.values + i;
    inversion.uniform[inversion.size] = uniform;
    inversion.size += any(uniform > max(1 - mean, Reals())) ? 1 : 0;
  }
  for (std::size_t k = 0; k < inversion.size; ++k) {
    note(k, static_cast<std::size_t>(inversion.values[k] - part.values));
  }
  inversion.finish();
}

[[gnu::flatten]] void poissons(const Batch& batch) {
  Rejection<PoissonTrial> rejection;
  Inversion inversion;
  Vectors means;
  for_each_chunk(batch, [&](const Batch& part) {
    for (std::size_t i = 0; i < part.size; i += width) means[i / width] = load(part.first + i);
    const auto large = [&](std::size_t i) { return means[i / width] >= large_mean ? means[i / width] : 0.0; };
    rejection.draw(part, large, large);
    find_small(part, means, inversion, [&](std::size_t k, std::size_t i) {
      inversion.scale[k] = min(means[i / width], all_of(large_mean));
      inversion.probability[k] = -inversion.scale[k];
      inversion.shift[k] = Reals();
    });
  });
  rejection.finish();
}

// Where it needs no logarithm, the chance came straight from the hazard.
Reals log_of_miss(Mask needs_log, Reals chance, Reals hazard) {
  if (!any(needs_log)) return -hazard;
  return needs_log ? portable_log1p(-chance) : -hazard;
}

// Where the failures were drawn.
void count_successes(const Batch& batch, double even) {
  for (std::size_t i = 0; i < batch.size; i += width) {
    const Reals drawn = load(batch.values + i);
    store(load(batch.second + i) > even ? load(batch.first + i) - drawn : drawn, batch.values + i);
  }
}

// The second arguments are chances, or hazards. Where success is the likelier, the failures are drawn.
template <bool OfHazards>
[[gnu::flatten]] void binomials(const Batch& batch) {
  constexpr double even = OfHazards ? std::numbers::ln2 : 0.5;
  Rejection<BinomialTrial> rejection;
  Inversion inversion;
  Vectors chances;
  Vectors means;
  bool has_likely = false;
  for_each_chunk(batch, [&](const Batch& part) {
    for (std::size_t i = 0; i < part.size; i += width) {
      const Reals given = load(part.second + i);
      Reals p = OfHazards ? -portable_expm1(-given) : given;
      if (any(given > even)) {
        has_likely = true;
        p = given > even ? (OfHazards ? portable_exp(-given) : 1 - given) : p;
      }
      chances[i / width] = p;
      means[i / width] = load(part.first + i) * p;
    }
    rejection.draw(
        part, [&](std::size_t i) { return means[i / width] >= large_mean ? load(part.first + i) : 0.0; },
        [&](std::size_t i) { return chances[i / width]; });
    find_small(part, means, inversion, [&](std::size_t k, std::size_t i) {
      const Reals n = means[i / width] < large_mean ? load(part.first + i) : 0.0;
      const Reals given = load(part.second + i);
      const Reals p = chances[i / width];
      const Mask needs_log = OfHazards ? given > even : ~Mask();
      const Reals log_miss = log_of_miss(needs_log, p, given);
      inversion.probability[k] = n * log_miss;
      inversion.shift[k] = p / (1 - p);
      inversion.scale[k] = (n + 1) * inversion.shift[k];
    });
  });
  rejection.finish();
  if (has_likely) count_successes(batch, even);
}

}  // namespace

template <>
VariateRoutines variate_routines<EPIC_WIDTH>() {
  return {normals, gammas, poissons, binomials<false>, binomials<true>};
}

}  // namespace epic
