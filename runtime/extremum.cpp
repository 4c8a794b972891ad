#include "runtime/extremum.hpp"

#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <limits>

namespace epic {

Extremum maximise(const std::function<double(double)>& function, double from, double to) {
  // Brent's tolerance is relative to the abscissa, so the search runs over 0..1 rather than over late times.
  const auto [share, lowest] =
      boost::math::tools::brent_find_minima([&](double x) { return -function(std::lerp(from, to, x)); }, 0.0,
                                            1.0, std::numeric_limits<double>::digits / 2);
  return {std::lerp(from, to, share), -lowest};
}

}  // namespace epic
