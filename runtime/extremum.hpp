#pragma once

#include <cmath>
#include <functional>

namespace epic {

struct Extremum {
  double t = 0;
  double value = 0;
};

/// A ratio may well be 0/0 at the very start; any later NaN leaves the maximum unknown.
inline bool replaces_peak(const Extremum& candidate, double highest) {
  return candidate.value > highest || (std::isnan(candidate.value) && candidate.t > 0);
}

/// A local maximum of a smooth function between two times, placed to so many bits of the stretch between
/// them.
Extremum maximise(const std::function<double(double)>& function, double from, double to, int bits = 26);

}  // namespace epic
