#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "data/tables/weeks.hpp"

namespace epic {

/// A week, a month or a year stands for its last day. Serial dates are a spreadsheet's count of days, and a
/// decimal year is one such as 1944.02.
enum class DateForm : std::uint8_t {
  DayFirst,
  MonthFirst,
  YearFirst,
  Week,
  Month,
  Serial,
  Year,
  DecimalYear
};

/// What a file leaves open and the user has settled.
struct Conventions {
  /// '.' or ','.
  std::optional<char> decimal_mark{};
  std::optional<DateForm> date_form{};
  std::optional<WeekCalendar> weeks{};
  /// Beside the usual ones.
  std::vector<std::string> missing_marks{};
  /// The values are counts of people, so that 1.234 between semicolons may well be more than a thousand.
  bool expects_counts = false;
};

}  // namespace epic
