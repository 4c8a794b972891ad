#pragma once

#include <optional>
#include <string>
#include <vector>

#include "data/records/data_file.hpp"
#include "data/tables/calendar.hpp"

namespace epic {

/// A column, in the rows that pass these filters as well as the selection's.
struct SeriesSource {
  std::string column;
  std::vector<Filter> filters{};
  /// What to call it, if not by its column.
  std::string title{};

  const std::string& name() const { return title.empty() ? column : title; }
};

struct DataSeries {
  SeriesSource source;
  /// NaN where it is missing.
  std::vector<double> values{};
  /// When the interval begins that each value would cover as a count.
  std::vector<double> since{};
  std::vector<Span> cells{};
  /// The blanks that were passed over.
  std::vector<Span> skipped{};
};

/// Series over common, rising times, which only replicates repeat. It also holds the rows before and after
/// those in use.
struct Dataset {
  bool has_dates = false;
  /// The times are numbers such as 1944.02, and nobody has said what they are.
  bool may_count_years = false;
  std::string time_heading;
  /// Dates, or numbers as the file has them.
  std::vector<double> times;
  /// For each time, if every row says how many days it covers, as a week or a range does.
  std::vector<int> lengths;
  std::vector<DataSeries> series;
  /// The rows in use.
  std::size_t first = 0;
  std::size_t end = 0;
  /// The usual time from one row to the next.
  double spacing = 1;
  /// What the values have been divided by.
  std::optional<double> population;
  /// Due if the values are read as counts over intervals, and those had to be guessed.
  std::optional<Diagnostic> gap_warning;
  std::optional<Diagnostic> dating_warning;

  /// One row's spacing before the first row in use, if there are dates.
  std::optional<Date> origin;

  /// The date, or as "t = 3".
  std::string when(std::size_t row) const;

  /// In a model's time. If that counts years from a date, 1944.02 is a year of the calendar.
  double time_in(const Calendar& calendar, double time) const;
  /// Throws TableFault where the times may be such years, and may not.
  void require_clear_times(const Calendar& calendar) const;
  /// The unit that the heading of plain times names, if it is not the model's.
  std::optional<std::string> other_unit(const Calendar& calendar) const;
};

}  // namespace epic
