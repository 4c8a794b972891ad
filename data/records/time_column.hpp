#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "data/tables/dates.hpp"

// The times of a long file. Functions throw TableFault.
namespace epic {

class DataFile;

/// A season such as 2017/18 counts as its first year. Rows count from 1.
enum class TimeKind : std::uint8_t { Dates, Numbers, Seasons, Rows };

struct TimeColumn {
  TimeKind kind = TimeKind::Dates;
  std::size_t position = 0;
  /// Where the year has a column of its own: that of the week, the quarter, or the month and perhaps the day.
  std::vector<std::size_t> parts{};
  /// What the year and those parts come to.
  Period period = Period::Day;
};

TimeColumn find_time_column(const DataFile& file);

/// The column that says when each row's values were published, if there is one.
std::optional<std::size_t> find_as_of_column(const DataFile& file);

/// Whether the heading is one such as `year`, `epiweek` or `season`.
bool names_period(const std::string& heading);

/// Whether the times are numbers such as 1944.02, and nobody has said what they are.
bool may_count_years(const DataFile& file, const std::vector<double>& times);

/// The date, or as "t = 3".
std::string time_text(double time, bool is_date);

struct FileTimes {
  /// Each is a Date, if the file has dates.
  std::vector<double> times;
  /// The shortest that any of them ends.
  Period period = Period::Day;
};

FileTimes read_times(const DataFile& file, const std::vector<std::size_t>& rows,
                     std::vector<Diagnostic>& warnings);

/// How many days each of the rows says that it covers, or 0 where it has a plain date.
std::vector<int> stated_lengths(const DataFile& file, const std::vector<std::size_t>& rows);

}  // namespace epic
