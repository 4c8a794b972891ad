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
  const Words bits = Random::mix(keys + position * stride);
  return std::bit_cast<Reals>((bits >> 12U) | (1U | std::bit_cast<std::uint64_t>(1.0))) - 1;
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

// The search for counts whose probabilities have the ratios `scale/k - shift`. Several vectors are searched
// together, since each step of one waits for the last.
class Inversion {
 public:
  void add(double* values, Reals uniform, Reals chance_of_none, Reals scale, Reals shift) {
    const Reals first = surplus * chance_of_none;
    waiting_[count_++] = {values, uniform - first, first, scale, shift};
    if (count_ == waiting_.size()) finish();
  }

  void finish() {
    static constexpr auto inverses = [] {
      std::array<double, 256> all{};
      for (std::size_t k = 0; k < all.size(); ++k) all[k] = 1.0 / static_cast<double>(k + 1);
      return all;
    }();
    if (count_ == 0) return;
    for (std::size_t i = count_; i < waiting_.size(); ++i) waiting_[i] = Search();
    auto all = waiting_;
    std::array<Reals, together> counts{};
    for (std::size_t k = 0; k < inverses.size(); k += 2) {
      Reals most{};
#pragma GCC unroll 4
      for (const Search& it : all) most = max(most, it.rest);
      if (!any(most > 0)) break;
#pragma GCC unroll 4
      for (std::size_t i = 0; i < together; ++i) {
        Search& it = all[i];
#pragma GCC unroll 2
        for (std::size_t j = k; j < k + 2; ++j) {
          const Mask goes_on = it.rest > 0;
          counts[i] = goes_on ? counts[i] + 1 : counts[i];
          // One that has ended would run into subnormal numbers, which are slow.
          it.probability = goes_on ? it.probability * (it.scale * inverses[j] - it.shift) : 0.0;
          it.rest -= it.probability;
        }
      }
    }
    for (std::size_t i = 0; i < count_; ++i) store(load(waiting_[i].values) + counts[i], waiting_[i].values);
    count_ = 0;
  }

 private:
  static constexpr std::size_t together = width == 8 ? 4 : 3;

  struct Search {
    /// The counts are added to these.
    double* values;
    /// What is left of each uniform number after the probabilities so far.
    Reals rest;
    Reals probability;
    Reals scale;
    Reals shift;
  };

  std::array<Search, together> waiting_;
  std::size_t count_ = 0;
};

// Each of these gives a value or `rejected`. Unless it is thorough, it also rejects some that it should not.

// Hörmann's transformed rejection (BTRS), for a chance up to a half.
struct BinomialTrial {
  template <bool IsThorough>
  static Reals attempt(Words keys, Reals n, Reals p) {
    const Reals spread = sqrt(n * p * (1 - p));
    const Reals b = 1.15 + 2.53 * spread;
    const Reals a = -0.0873 + 0.0248 * b + 0.01 * p;
    const Reals u = uniform_at(keys, 1) - 0.5;
    const Reals v = uniform_at(keys, 2);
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
  template <bool IsThorough>
  static Reals attempt(Words keys, Reals mean, Reals /*unused*/) {
    const Reals spread = sqrt(mean);
    const Reals b = 0.931 + 2.53 * spread;
    const Reals a = -0.059 + 0.02483 * b;
    const Reals u = uniform_at(keys, 1) - 0.5;
    const Reals v = uniform_at(keys, 2);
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
  template <bool IsThorough>
  static Reals attempt(Words keys, Reals shape, Reals /*unused*/) {
    const Reals d = shape - 1.0 / 3;
    const Reals z = normal_at(keys, 1);
    const Reals u = uniform_at(keys, 3);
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
  /// Gives the values of the chosen lanes, or 0 for those that will be added later, and 0 in the others.
  Reals draw(double* values, Mask chosen, Words keys, Reals a, Reals b) {
    if (size_ + width > room) try_again();
    const Reals found = chosen ? Trial::template attempt<false>(keys, a, b) : 0.0;
    const std::uint64_t failed = bits_of(found < 0);
    append(failed, std::bit_cast<std::uint64_t>(values) + sizeof(double) * lane_numbers(), keys, a, b);
    return max(found, Reals());
  }

  void finish() {
    while (size_ > 0) try_again();
  }

 private:
  static constexpr std::size_t room = 256;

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
    for (std::size_t i = 0; i < size; i += width) {
      store(Trial::template attempt<true>(load(&keys_[i]), reals_at(a_[i]), reals_at(b_[i])), &found[i]);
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

[[gnu::flatten]] void normals(const Batch& batch) {
  for (std::size_t i = 0; i < batch.size; i += width)
    store(normal_at(load(batch.keys + i), 0), batch.values + i);
}

[[gnu::flatten]] void gammas(const Batch& batch) {
  Rejection<GammaTrial> rejection;
  for (std::size_t i = 0; i < batch.size; i += width) {
    const Reals shape = load(batch.first + i);
    store(rejection.draw(batch.values + i, shape > 0, load(batch.keys + i), shape < 1 ? shape + 1 : shape,
                         shape),
          batch.values + i);
  }
  rejection.finish();
  for (std::size_t i = 0; i < batch.size; i += width) {
    const Reals shape = load(batch.first + i);
    if (!any(shape < 1)) continue;
    const Reals factor = portable_exp(portable_log(uniform_at(load(batch.keys + i), 0)) / shape);
    store(load(batch.values + i) * (shape < 1 ? factor : 1.0), batch.values + i);
  }
}

// A count is 0 with a probability of at least 1 less its mean, which settles most draws of rare events.
bool needs_search(Reals mean, Reals uniform) { return any(uniform > (mean < large_mean ? 1 - mean : 1.0)); }

[[gnu::flatten]] void poissons(const Batch& batch) {
  Rejection<PoissonTrial> rejection;
  Inversion inversion;
  for (std::size_t i = 0; i < batch.size; i += width) {
    const Words keys = load(batch.keys + i);
    const Reals mean = load(batch.first + i);
    const Mask is_large = mean >= large_mean;
    store(any(is_large) ? rejection.draw(batch.values + i, is_large, keys, mean, mean) : Reals(),
          batch.values + i);
    if (!any(mean < large_mean)) continue;
    const Reals uniform = uniform_at(keys, 0);
    if (!needs_search(mean, uniform)) continue;
    const Reals small = is_large ? 0.0 : mean;
    inversion.add(batch.values + i, uniform, portable_exp(-small), small, Reals());
  }
  inversion.finish();
  rejection.finish();
}

// The second arguments are chances, or hazards. Where success is the likelier, the failures are drawn.
template <bool OfHazards>
[[gnu::flatten]] void binomials(const Batch& batch) {
  constexpr double even = OfHazards ? std::numbers::ln2 : 0.5;
  Rejection<BinomialTrial> rejection;
  Inversion inversion;
  bool has_likely = false;
  for (std::size_t i = 0; i < batch.size; i += width) {
    const Words keys = load(batch.keys + i);
    const Reals n = load(batch.first + i);
    const Reals given = load(batch.second + i);
    const Mask is_likely = given > even;
    const bool turns = any(is_likely);
    has_likely = has_likely || turns;
    Reals p = is_likely ? 1 - given : given;
    if constexpr (OfHazards) {
      p = -portable_expm1(-given);
      if (turns) p = is_likely ? portable_exp(-given) : p;
    }
    const Reals mean = n * p;
    const Mask is_large = mean >= large_mean;
    store(any(is_large) ? rejection.draw(batch.values + i, is_large, keys, n, p) : Reals(), batch.values + i);
    if (!any(mean < large_mean)) continue;
    const Reals uniform = uniform_at(keys, 0);
    if (!needs_search(mean, uniform)) continue;
    Reals log_miss = OfHazards && !turns ? -given : portable_log1p(-p);
    if constexpr (OfHazards) log_miss = is_likely ? log_miss : -given;
    const Reals odds = p / (1 - p);
    inversion.add(batch.values + i, uniform, is_large ? 1.0 : portable_exp(n * log_miss), (n + 1) * odds,
                  odds);
  }
  inversion.finish();
  rejection.finish();
  for (std::size_t i = 0; has_likely && i < batch.size; i += width) {
    const Reals drawn = load(batch.values + i);
    store(load(batch.second + i) > even ? load(batch.first + i) - drawn : drawn, batch.values + i);
  }
}

}  // namespace

template <>
VariateRoutines variate_routines<EPIC_WIDTH>() {
  return {normals, gammas, poissons, binomials<false>, binomials<true>};
}

}  // namespace epic
