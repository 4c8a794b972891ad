#pragma once

#include <functional>

namespace epic {

struct Extremum {
  double t = 0;
  double value = 0;
};

/// A local maximum of a smooth function between two times.
Extremum maximise(const std::function<double(double)>& function, double from, double to);

}  // namespace epic
