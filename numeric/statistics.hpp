#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace epic {

struct Statistic {
  enum class Kind : std::uint8_t { Mean, Deviation, Variance, Quantile };

  std::string name;
  Kind kind;
  double share = 0;

  /// Reads mean, sd, var, median, min, max, q05, q975 or q2.5.
  static std::optional<Statistic> named(const std::string& name);
};

/// The values that one quantity takes over many runs. Each distinct value is kept once, so counts take little
/// room.
class Sample {
 public:
  /// Without it, only the moments are known.
  explicit Sample(bool keeps_values) : keeps_values_(keeps_values) {}

  void add(double value);

  /// As R and NumPy have them: the variance over n - 1, and quantiles interpolated between the order
  /// statistics. NaN if any value was.
  double operator()(const Statistic& statistic);

 private:
  void merge();
  double ranked(std::uint64_t rank) const;

  bool keeps_values_;
  /// Infinite values are counted apart.
  std::uint64_t count_ = 0;
  std::uint64_t endless_above_ = 0;
  std::uint64_t endless_below_ = 0;
  double first_ = 0;
  /// Of the differences from the first value.
  double sum_ = 0;
  double mean_ = 0;
  double squares_ = 0;
  std::vector<double> fresh_;
  /// In rising order, each with how often it came.
  std::vector<std::pair<double, std::uint64_t>> merged_;
};

/// Interpolated as Sample does it.
double quantile_of_sorted(std::span<const double> sorted, double share);

/// Where some values lie: their moments, their median and their middle 95%.
struct Spread {
  double mean = 0;
  double deviation = 0;
  double median = 0;
  double lower = 0;
  double upper = 0;
};

Spread spread_of(std::vector<double> values);

bool needs_values(const std::vector<Statistic>& statistics);

/// Each statistic of the first sample, then of the second, and so on.
std::vector<double> statistics_of(std::span<Sample> samples, const std::vector<Statistic>& statistics);

}  // namespace epic
