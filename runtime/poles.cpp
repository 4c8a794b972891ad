#include "runtime/poles.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "support/interruption.hpp"

namespace epic {
namespace {

constexpr double time_resolution = 8 * std::numeric_limits<double>::epsilon();

/// So many halvings of the distance tell a pole from noise.
constexpr std::size_t telling_halvings = 6;

bool have_one_sign(double a, double b) { return (a > 0) == (b > 0) && (a < 0) == (b < 0); }

// By golden section, since Brent's method stops at half the digits. `middle` must be the lowest of the three.
double bottom_of(const std::function<double(double)>& function, double from, double middle, double to) {
  double lowest = function(middle);
  for (int round = 0; round < 90; ++round) {
    const bool is_later = to - middle > middle - from;
    const double trial = std::lerp(middle, is_later ? to : from, 0.381966);
    if (trial == middle) break;
    if (const double value = function(trial); value < lowest) {
      (is_later ? from : to) = std::exchange(middle, trial);
      lowest = value;
    } else {
      (is_later ? to : from) = trial;
    }
  }
  return middle;
}

// As a distance halves, the gains change by a steady factor, whereas those of noise have no order.
bool climbs_steadily(std::span<const double> heights) {
  const auto gain = [&](std::size_t i) { return heights[i] - heights[i - 1]; };
  for (std::size_t i = 1; i < heights.size(); ++i) {
    if (!(gain(i) > 1e-13 * std::abs(heights[i]))) return false;
    if (i < 3) continue;
    const double bend = gain(i) / gain(i - 1) * (gain(i - 2) / gain(i - 1));
    if (!(bend > 1 / 1.5 && bend < 1.5)) return false;
  }
  return heights.size() >= 3;
}

// Towards a pole the gains grow, or for a logarithm stay the same. Near a finite limit they shrink.
bool climbs_without_bound(std::span<const double> heights) {
  const std::size_t count = heights.size();
  return climbs_steadily(heights) &&
         heights[count - 1] - heights[count - 2] >
             std::pow(0.95, static_cast<double>(count - 2)) * (heights[1] - heights[0]);
}

// The last height of a steady climb, which is as near to its limit as noise lets one come.
std::optional<std::size_t> end_of_climb(std::span<const double> heights) {
  for (std::size_t count = heights.size(); count > telling_halvings; --count) {
    if (climbs_steadily(heights.first(count).last(telling_halvings + 1))) return count - 1;
  }
  return std::nullopt;
}

}  // namespace

PoleFinder::PoleFinder(const CompiledModel& compiled, std::size_t group)
    : kernel_(compiled.singular_factors(group)),
      outputs_(compiled, group),
      factors_(kernel_.result_size),
      scratch_(kernel_.scratch_size) {}

std::span<const double> PoleFinder::factors_at(double t, const State& state, const Course& course) {
  kernel_.function(t, state.data(), course.constants.data(), scratch_.data(), factors_.data());
  return factors_;
}

double PoleFinder::factor_at(const Course& course, std::size_t factor, double t) {
  return factors_at(t, course.state_at(t), course)[factor];
}

bool PoleFinder::changes_sign(const Course& course, const State& first, const State& last) {
  if (!has_factors()) return false;
  sample(0, course.begin, first, course);
  return !std::ranges::equal(samples_[0], factors_at(course.end, last, course),
                             [](double before, double after) { return !(before * after < 0); });
}

std::span<const PoleFinder::Spike> PoleFinder::search(const Course& course, double from, double to) {
  for (std::size_t node = 0; node < sample_nodes.size(); ++node) {
    const double t = std::lerp(from, to, sample_nodes[node]);
    sample(node, t, course.state_at(t), course);
  }
  return search_sampled(course, from, to);
}

void PoleFinder::sample(std::size_t node, double t, const State& state, const Course& course) {
  if (!has_factors()) return;
  factors_at(t, state, course);
  samples_[node] = factors_;
}

std::span<const PoleFinder::Spike> PoleFinder::search_sampled(const Course& course, double from, double to) {
  if (!has_factors() || to <= from) return {};
  dips_.clear();
  spikes_.clear();
  for (std::size_t factor = 0; factor < factors_.size(); ++factor) find_dips(course, factor, from, to);
  // Many strata may share a moment, such as the start, and one look serves them all: that at the deepest.
  std::ranges::stable_sort(dips_, {}, [](const Dip& it) { return std::pair(it.t, it.depth); });
  for (std::size_t i = 0; i < dips_.size(); ++i) {
    if (i == 0 || dips_[i].t != dips_[i - 1].t) examine(course, dips_[i], to - from);
  }
  std::ranges::stable_sort(spikes_, {}, [](const Spike& it) { return std::pair(it.output, it.top.t); });
  return spikes_;
}

void PoleFinder::find_dips(const Course& course, std::size_t factor, double from, double to) {
  constexpr std::size_t last = sample_nodes.size() - 1;
  const auto value = [&](std::size_t node) { return samples_[node][factor]; };
  const auto size = [&](std::size_t node) { return std::abs(value(node)); };
  const auto time_of = [&](std::size_t node) { return std::lerp(from, to, sample_nodes[node]); };
  const auto size_at = [&](double t) { return std::abs(factor_at(course, factor, t)); };
  double largest = 0;
  for (std::size_t node = 0; node <= last; ++node) largest = std::max(largest, size(node));

  for (const auto& [end, inner] : {std::pair<std::size_t, std::size_t>(0, 1), {last, last - 1}}) {
    if (size(end) < 1e-3 * largest && size(end) <= size(inner)) {
      dips_.push_back({factor, time_of(end), size(end) / largest});
    }
  }
  for (std::size_t node = 1; node <= last; ++node) {
    if (!have_one_sign(value(node - 1), value(node))) {
      if ((node == 1 && value(0) == 0) || (node == last && value(last) == 0)) continue;
      // From the side that is not zero, since the other may be a whole stretch of zeros.
      const std::size_t off = size(node - 1) > 0 ? node - 1 : node;
      const double t =
          onset([&](double at) { return !have_one_sign(factor_at(course, factor, at), value(off)); },
                time_of(off), time_of(off == node ? node - 1 : node));
      dips_.push_back({factor, t, 0});
    } else if (node < last && have_one_sign(value(node), value(node + 1)) && size(node) < size(node - 1) &&
               size(node) <= size(node + 1) && size(node) < 0.8 * largest) {
      const double t = bottom_of(size_at, time_of(node - 1), time_of(node), time_of(node + 1));
      dips_.push_back({factor, t, size_at(t) / largest});
    }
  }
}

// As far as the errors of the time and of the states let one tell.
bool PoleFinder::reaches_zero(const Course& course, const Dip& dip) {
  if (dip.depth == 0) return true;
  const double value = factor_at(course, dip.factor, dip.t);
  const auto is_steep_towards = [&](double side) {
    const double t = dip.t * (1 + side * 4 * time_resolution);
    return t < course.begin || t > course.end ||
           std::abs(factor_at(course, dip.factor, t)) > 2 * std::abs(value);
  };
  if (dip.t > 0 && is_steep_towards(-1) && is_steep_towards(1)) return true;
  const State first = course.state_at(course.begin);
  const State last = course.state_at(course.end);
  const State state = course.state_at(dip.t);
  // Initial values have only been rounded.
  const double error = dip.t > 0 ? course.drift : std::numeric_limits<double>::epsilon();
  State moved(state.size());
  for (std::size_t pattern = 0; pattern < 2 * error_patterns; ++pattern) {
    for (std::size_t i = 0; i < state.size(); ++i) {
      const double shift = (pattern % 2 == 0 ? error : -error) * error_share(pattern / 2, i) *
                           std::max(std::abs(first[i]), std::abs(last[i]));
      // A state that empties goes no further, so the guard in I/(S + 1e-9) holds.
      const bool stays_positive = std::max(first[i], last[i]) > 0 && state[i] >= 0;
      moved[i] = stays_positive ? std::max(state[i] + shift, 0.0) : state[i] + shift;
    }
    if (!have_one_sign(factors_at(dip.t, moved, course)[dip.factor], value)) return true;
  }
  return false;
}

PoleFinder::Approach PoleFinder::approach(const Course& course, const Dip& dip, double start) {
  const double bottom = std::abs(factor_at(course, dip.factor, dip.t));
  const double nearest = time_resolution * std::max(dip.t, std::abs(start - dip.t));
  Approach side;
  std::vector<double> sizes;
  for (double offset = start - dip.t; std::abs(offset) > nearest;) {
    const double t = dip.t + std::exchange(offset, offset / 2);
    const State& state = course.state_at(t);
    const double size = std::abs(factors_at(t, state, course)[dip.factor]);
    if (size == 0) break;
    sizes.push_back(size);
    side.times.push_back(t);
    const auto values = outputs_.read(t, state, course.constants);
    side.outputs.emplace_back(values.begin(), values.end());
    if (size < 1.01 * bottom) break;
  }
  side.resolved = sizes.size();
  while (side.resolved > 0 && !(sizes[side.resolved - 1] > 64 * sizes.back())) --side.resolved;
  return side;
}

void PoleFinder::examine(const Course& course, const Dip& dip, double reach) {
  check_interruption();
  const bool is_zero = reaches_zero(course, dip);
  for (const double start : {std::max(course.begin, dip.t - reach), std::min(course.end, dip.t + reach)}) {
    const Approach side = approach(course, dip, start);
    for (std::size_t output = 0; output < outputs_.size() && !side.times.empty(); ++output) {
      if (outputs_.needs_rows(output)) continue;
      if (const auto top = spike_of(course, output, side, dip.t, is_zero)) spikes_.push_back({output, *top});
    }
  }
}

std::optional<Extremum> PoleFinder::spike_of(const Course& course, std::size_t output, const Approach& side,
                                             double t, bool is_zero) {
  std::vector<double> heights;
  for (std::size_t i = 0; i < (is_zero ? side.resolved : side.times.size()); ++i) {
    heights.push_back(side.outputs[i][output]);
  }
  const auto climbs_to = [&](std::size_t count) {
    return climbs_without_bound(std::span(heights).first(count).last(std::min(count, telling_halvings + 1)));
  };
  if (is_zero && (climbs_to(heights.size()) || std::ranges::count(heights, HUGE_VAL) > 0)) {
    return Extremum{t, HUGE_VAL};
  }
  const auto best = static_cast<std::size_t>(std::ranges::max_element(heights) - heights.begin());
  if (best == 0) return std::nullopt;
  // Next to a zero that cancels, as in sin(x)/x, there is only noise; but a pole may also have been cut off.
  if (is_zero && !(best > telling_halvings && climbs_to(best))) {
    // A limit within the run may be the edge of a jump, as in atan(1/x), which samples would miss.
    const auto edge = t > 0 ? end_of_climb(heights) : std::nullopt;
    return edge ? std::optional(Extremum{side.times[*edge], heights[*edge]}) : std::nullopt;
  }
  const auto height_at = [&](double at) {
    return outputs_.read(at, course.state_at(at), course.constants)[output];
  };
  const double inner = best + 1 < side.times.size() ? side.times[best + 1] : t;
  const Extremum local_maximum =
      first_maximum(height_at, std::min(inner, side.times[best - 1]), std::max(inner, side.times[best - 1]));
  return local_maximum.value >= heights[best] ? local_maximum : Extremum{side.times[best], heights[best]};
}

}  // namespace epic
