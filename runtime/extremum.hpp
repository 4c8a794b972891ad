#pragma once

#include <cmath>
#include <functional>
#include <span>

namespace epic {

struct Extremum {
  double t = 0;
  double value = 0;
};

/// Whether a sample, which is neither the first nor the last, has risen and does not rise further. The first
/// two may be equal but for rounding just before a peak.
inline bool is_local_maximum(std::span<const double> samples, std::size_t node) {
  const bool rises =
      samples[node] > samples[node - 1] || (node == 1 && samples[1] == samples[0] && samples[1] > samples[2]);
  return rises && samples[node] >= samples[node + 1];
}

/// A local maximum of a function between two times.
Extremum maximise(const std::function<double(double)>& function, double from, double to);

/// The same with fewer evaluations, for a function that has no corner.
Extremum maximise_smooth(const std::function<double(double)>& function, double from, double to);

/// The same, but where the top is flat, the time at which it is first reached.
Extremum first_maximum(const std::function<double(double)>& function, double from, double to);

/// Narrows a stretch down to the moment from which on a condition holds. It must hold at `to`, which may be
/// the earlier end.
double onset(const std::function<bool(double)>& holds, double from, double to);

}  // namespace epic
