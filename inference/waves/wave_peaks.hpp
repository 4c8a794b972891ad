#pragma once

#include "inference/waves/growth.hpp"

namespace epic {

/// The rate at which a running total grows, freed of the habits of reporting.
class NewCases {
 public:
  /// There are at least two totals, and `width` is the stretch of time to take means over.
  NewCases(Totals totals, double width);

  /// The centred mean.
  double mean_at(double t) const { return mean_at(t, width_); }

  struct WavePeak {
    double start;
    double peak;
    /// Whether new cases have clearly fallen since.
    bool has_passed;
  };

  /// One for each wave between these times. `unit` is what one case adds to a total, or 0 if that is unknown.
  std::vector<WavePeak> wave_peaks(double from, double to, double unit) const;

  /// When the mean is highest between these times.
  double peak_between(double from, double to) const;

 private:
  double total_at(double t) const;
  double mean_at(double t, double width) const;
  std::vector<Total> without_spikes(double from, double to) const;

  /// Only where the total has risen, so that a report after silent days is spread over them.
  std::vector<Total> rises_;
  double width_;
  double step_;
};

}  // namespace epic
