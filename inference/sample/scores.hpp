#pragma once

#include <array>
#include <optional>
#include <span>

#include "inference/sample/predictive.hpp"

namespace epic {

/// The weighted interval score of Bracher and others (2021), in its three parts.
struct IntervalScore {
  double dispersion = 0;
  double overprediction = 0;
  double underprediction = 0;

  double total() const { return dispersion + overprediction + underprediction; }
};

/// The levels rise, and lie in pairs around the median.
IntervalScore interval_score_of(std::span<const double> levels, std::span<const double> quantiles,
                                double value);

/// Over the median and the eleven intervals of the quantiles.
double weighted_interval_score(const Prediction& prediction, double value);

/// The forecast that a series stays at its last known value, give or take its past changes over as long a
/// time. Nothing if the series has no known value.
std::optional<Prediction> predict_no_change(std::span<const Datum> known, const Datum& target);

/// Means over the values that have been added.
class ForecastScore {
 public:
  /// The intervals whose coverage is counted, in per cent.
  static constexpr std::array<int, 3> widths{50, 90, 95};

  void add(const Prediction& prediction, double value);

  std::size_t count() const { return count_; }
  double interval_score() const { return interval_score_ / static_cast<double>(count_); }
  /// Of the median.
  double absolute_error() const { return absolute_error_ / static_cast<double>(count_); }
  double coverage(std::size_t interval) const { return covered_[interval] / static_cast<double>(count_); }

 private:
  std::size_t count_ = 0;
  double interval_score_ = 0;
  double absolute_error_ = 0;
  std::array<double, widths.size()> covered_{};
};

}  // namespace epic
