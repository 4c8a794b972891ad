#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <tuple>
#include <vector>

// What Odeint needs in order to step many parameter sets at once, each with its own time and step.
namespace epic {

/// Four of AVX-512's vectors, eight of AVX2's or sixteen of SSE2's: with only one, each stage of a step would
/// wait for the one before.
inline constexpr std::size_t lane_count = 32;

/// One value for each parameter set.
struct alignas(64) Pack : std::array<double, lane_count> {};

using Packs = std::vector<Pack>;

inline void read_lane(const Packs& packs, std::size_t lane, std::span<double> values) {
  for (std::size_t i = 0; i < packs.size(); ++i) values[i] = packs[i][lane];
}

inline void write_lane(std::span<const double> values, std::size_t lane, Packs& packs) {
  for (std::size_t i = 0; i < packs.size(); ++i) packs[i][lane] = values[i];
}

/// A share of each lane's step. The step is factored out of each sum, whose weights then are the same in all
/// lanes.
struct StepShare {
  const Pack* steps;
  double share;

  StepShare operator*(double factor) const { return {steps, share * factor}; }
  StepShare operator+(const StepShare& other) const { return {steps, share + other.share}; }
};

/// A weighted sum of rates, times the step.
template <class First, class... Rest>
class WeightedSum {
 public:
  explicit WeightedSum(First first, Rest... rest)
      : steps_(*first.steps), weights_{first.share, rest.share...} {}

  template <class... Rates>
  double at(std::size_t lane, const Rates&... rates) const {
    return steps_[lane] *
           std::apply([&](auto... weights) { return (... + (weights * rates[lane])); }, weights_);
  }

  template <class... Rates>
  void operator()(Pack& sum, const Rates&... rates) const {
#pragma omp simd
    for (std::size_t lane = 0; lane < lane_count; ++lane) sum[lane] = at(lane, rates...);
  }

 private:
  const Pack& steps_;
  std::array<double, 1 + sizeof...(Rest)> weights_;
};

/// The same, added to a state. Odeint always gives that a weight of 1.
template <class... Rest>
class WeightedSum<double, Rest...> {
 public:
  explicit WeightedSum(double /*one*/, Rest... rest) : change_(rest...) {}

  template <class... Rates>
  void operator()(Pack& sum, const Pack& state, const Rates&... rates) const {
#pragma omp simd
    for (std::size_t lane = 0; lane < lane_count; ++lane) {
      sum[lane] = state[lane] + change_.at(lane, rates...);
    }
  }

 private:
  WeightedSum<Rest...> change_;
};

struct LaneOperations {
  template <class... Weights>
  using scale_sum2 = WeightedSum<Weights...>;
  template <class... Weights>
  using scale_sum3 = WeightedSum<Weights...>;
  template <class... Weights>
  using scale_sum4 = WeightedSum<Weights...>;
  template <class... Weights>
  using scale_sum5 = WeightedSum<Weights...>;
  template <class... Weights>
  using scale_sum6 = WeightedSum<Weights...>;
};

}  // namespace epic
