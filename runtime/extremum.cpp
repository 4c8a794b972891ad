#include "runtime/extremum.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <numeric>
#include <optional>

namespace epic {

namespace {

Extremum brent_maximum(const std::function<double(double)>& function, double from, double to, int bits) {
  // Brent's tolerance is relative to the abscissa, so the search runs over 0..1 rather than over late times.
  const auto [share, lowest] = boost::math::tools::brent_find_minima(
      [&](double x) { return -function(std::lerp(from, to, x)); }, 0.0, 1.0, bits);
  return {std::lerp(from, to, share), -lowest};
}

// Comparing values places a top only to the root of their rounding error; a parabola through them does
// better, unless the top is a corner, is flat or is at an end.
std::optional<Extremum> refined_top(const std::function<double(double)>& function, const Extremum& top,
                                    double from, double to) {
  const double gap = 0x1p-14 * (to - from);
  if (top.t - gap < from || top.t + gap > to) return std::nullopt;
  const double rise = top.value - function(top.t - gap);
  const double fall = top.value - function(top.t + gap);
  if (!(rise > 0 && fall > 0 && rise + fall < HUGE_VAL)) return std::nullopt;
  const double t = top.t + gap / 2 * (rise - fall) / (rise + fall);
  const double value = function(t);
  if (!(value >= top.value - 1e-15 * std::abs(top.value))) return std::nullopt;
  return Extremum{t, std::max(value, top.value)};
}

}  // namespace

Extremum maximise(const std::function<double(double)>& function, double from, double to) {
  const Extremum top = brent_maximum(function, from, to, 26);
  return refined_top(function, top, from, to).value_or(top);
}

Extremum maximise_smooth(const std::function<double(double)>& function, double from, double to) {
  const auto top = refined_top(function, brent_maximum(function, from, to, 19), from, to);
  return top ? *top : brent_maximum(function, from, to, 26);
}

Extremum first_maximum(const std::function<double(double)>& function, double from, double to) {
  const Extremum top = maximise(function, from, to);
  const double earlier = std::max(from, top.t - 1e-3 * (to - from));
  if (function(earlier) != top.value) return top;
  return {onset([&](double t) { return function(t) >= top.value; }, from, earlier), top.value};
}

double onset(const std::function<bool(double)>& holds, double from, double to) {
  for (int halving = 0; halving < 64; ++halving) {
    const double middle = std::midpoint(from, to);
    if (middle == from || middle == to) break;
    (holds(middle) ? to : from) = middle;
  }
  return to;
}

}  // namespace epic
