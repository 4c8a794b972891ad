#include "runtime/extremum.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <numeric>

namespace epic {

Extremum maximise(const std::function<double(double)>& function, double from, double to, int bits) {
  // Brent's tolerance is relative to the abscissa, so the search runs over 0..1 rather than over late times.
  const auto [share, lowest] = boost::math::tools::brent_find_minima(
      [&](double x) { return -function(std::lerp(from, to, x)); }, 0.0, 1.0, bits);
  return {std::lerp(from, to, share), -lowest};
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
