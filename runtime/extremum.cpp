#include "runtime/extremum.hpp"

#include <boost/math/tools/minima.hpp>
#include <cmath>

namespace epic {

Extremum maximise(const std::function<double(double)>& function, double from, double to, int bits) {
  // Brent's tolerance is relative to the abscissa, so the search runs over 0..1 rather than over late times.
  const auto [share, lowest] = boost::math::tools::brent_find_minima(
      [&](double x) { return -function(std::lerp(from, to, x)); }, 0.0, 1.0, bits);
  return {std::lerp(from, to, share), -lowest};
}

}  // namespace epic
