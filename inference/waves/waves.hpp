#pragma once

#include <optional>
#include <vector>

#include "data/records/dataset.hpp"
#include "inference/waves/growth.hpp"

namespace epic {

/// From one day to another, both included.
struct Days {
  double from;
  double to;
};

struct WaveOptions {
  /// Without any, the waves are looked for.
  std::vector<Days> waves{};
  /// The windows of the exponential fits, each within its wave.
  std::vector<Days> growth{};
  std::optional<std::size_t> fragments{};
  /// By default, once in ten days.
  std::optional<double> recovery_rate{};
};

/// The SIR with flux a*S*I and recovery b*I that grows as a wave does, at the wave's first day.
struct StartingSir {
  double a = 0;
  double b = 0;
  /// NaN unless the totals are fractions.
  double susceptible = NAN;
  double infected = 0;
  double recovered = 0;
};

struct Wave {
  Days days;
  double peak = 0;
  bool has_peaked = true;
  /// The level above which it is fitted.
  double base = 0;
  std::optional<ExponentialFit> exponential{};
  std::optional<LogisticFit> logistic{};
  std::optional<StartingSir> sir{};
};

struct WaveStudy {
  std::string name;
  /// With an origin if the data have dates.
  Calendar calendar;
  std::optional<double> population;
  /// Those in use that have a value.
  std::vector<Total> totals{};
  /// The centred mean of new cases, at the time of each total.
  std::vector<Total> new_cases{};
  std::vector<ExponentialFit> fragments{};
  std::vector<Wave> waves{};

  Totals within(const Days& days) const;
};

/// Studies the dataset's one cumulative series. Throws TableFault.
WaveStudy study_waves(std::string name, const Dataset& data, const WaveOptions& options,
                      std::vector<Diagnostic>& warnings);

}  // namespace epic
