#pragma once

#include <cmath>

#include "compiler/jit/kernel.hpp"
#include "runtime/extremum.hpp"

namespace epic {

/// Says which peaks of a run count as equally high.
struct PeakTolerance {
  /// The error that a state may gather from one local maximum to the next, as a share of its size.
  double drift = 0;
  /// The least share by which any value must be higher.
  double rounding = peak_rounding;

  static PeakTolerance of_solver(double relative_tolerance) { return {20 * relative_tolerance}; }
  /// Each row has an error of its own, so even a steady flux has rows that differ.
  PeakTolerance of_rows() const { return {drift, drift < 1e-8 ? drift : 1e-8}; }

  /// The height above which a value is a new peak, once `value` has been seen. While an output climbs, that
  /// is its last value. After a fall it has to clear the peak by its noise, unless the fall itself was tiny,
  /// as in a small outbreak counted as N - S. It also takes vectors.
  template <class Real>
  Real next_bar(Real bar, Real peak, Real value, Real noise) const {
    const Real own = drift * (peak < 0 ? -peak : peak);
    const Real of_size = noise > own ? noise : own;
    const Real of_fall = 50 * drift * (peak - value);
    const Real clear = peak + (of_size < of_fall ? of_size : of_fall);
    const Real kept = clear > bar ? clear : bar;
    const Real climbed = value + rounding * (value < 0 ? -value : value);
    return value > bar ? climbed : kept;
  }
};

/// A ratio may well be 0/0 at the very start; any later NaN leaves the maximum unknown.
inline bool spoils_peak(const Extremum& candidate) { return std::isnan(candidate.value) && candidate.t > 0; }

/// The highest value so far, and the time of the first peak that cannot be told from it. Candidates must come
/// in order of time.
struct RunningPeak {
  Extremum peak{0, -HUGE_VAL};
  double bar = -HUGE_VAL;
  /// How far the errors of the states move the output near its peak.
  double noise = 0;

  void offer(const Extremum& candidate, const PeakTolerance& tolerance) {
    if (std::isnan(peak.value)) return;
    if (candidate.value > bar || spoils_peak(candidate)) peak.t = candidate.t;
    if (candidate.value > peak.value || spoils_peak(candidate)) peak.value = candidate.value;
    bar = tolerance.next_bar(bar, peak.value, candidate.value, noise);
  }
};

/// The same for counts, which have no error but that of rounding.
inline void raise_peak(Extremum& peak, const Extremum& candidate) {
  if (!(candidate.value > peak.value) && !spoils_peak(candidate)) return;
  if (!(candidate.value - peak.value < peak_rounding * std::abs(candidate.value))) peak.t = candidate.t;
  peak.value = candidate.value;
}

}  // namespace epic
