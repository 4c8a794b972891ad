#pragma once

#include <map>

#include "data/records/data_file.hpp"

// Reads forecasts in the hubverse's format, and the values that they are scored by. Functions throw
// TableFault.
namespace epic {

/// The times are dates, unless the files have plain numbers.
struct ForecastTask {
  double reference;
  /// As location_key has it.
  std::string location;
  double end;

  auto operator<=>(const ForecastTask&) const = default;
};

/// The same for `06` and `6`.
std::string location_key(std::string_view code);

struct QuantileForecast {
  /// Empty unless the file has a column for it.
  std::string model;
  ForecastTask task;
  /// As it is written.
  std::string location;
  double horizon;
  /// Rising, and in pairs around the median.
  std::vector<double> levels{};
  std::vector<double> quantiles{};
};

/// Those of the rows that give a quantile for a date.
RowList quantile_rows(const DataFile& file, RowList rows);

/// Whether the rows are for dates, and not for plain times.
bool forecasts_dates(const DataFile& file, const RowList& rows);

/// The rows must be quantiles of one target. A file without the dates that it forecasts needs the days in one
/// horizon.
std::vector<QuantileForecast> read_forecasts(const DataFile& file, const RowList& rows,
                                             std::optional<int> step_days, std::vector<Diagnostic>& warnings);

/// The columns, such as one of age groups, that divide a file's forecasts in other ways than a task does.
std::vector<std::size_t> further_task_columns(const DataFile& file);

/// By location_key and time. Missing values are left out, and without a column of locations each is empty.
using ObservedValues = std::map<std::pair<std::string, double>, double>;
ObservedValues read_observed(const DataFile& file, const RowList& rows, std::size_t values,
                             std::optional<std::size_t> locations, std::vector<Diagnostic>& warnings);

/// The first of these that the file has.
std::optional<std::size_t> column_among(const DataFile& file, std::initializer_list<const char*> names);

}  // namespace epic
