#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "data/tables/calendar.hpp"
#include "data/tables/numbers.hpp"

namespace epic {

/// The stretch of time that a date ends.
enum class Period : std::uint8_t { Day, Week, Month, Quarter, Year };

struct Moment {
  Date date = 0;
  Period period = Period::Day;
  /// Of a range of days, its length.
  std::uint16_t days = 0;
  /// The time of day, from 0 to 1.
  double share_of_day = 0;

  /// How many days it is said to cover, or 0 for a plain date.
  int length() const;
};

/// Reads a day such as 2020-03-01, 20200301, 1.3.2020, 3/1/20 or 1 Mar 2020, perhaps with a time of day; or
/// the last day of a week, a month, a quarter or a range of days. The form settles what the text leaves open.
/// Without a calendar, a week is read by ISO's if that has it, and otherwise by MMWR's.
std::optional<Moment> parse_date(std::string_view text, DateForm form,
                                 std::optional<WeekCalendar> weeks = std::nullopt);

/// Reads 2020-W11 or week 11, 2020, and in the form Week also 2020-11 or 202011.
std::optional<Week> parse_week(std::string_view text, DateForm form);

/// As 202011.
bool is_compact_week(std::string_view text);

/// The first year of a season such as 2017/18 or 2017-2018.
std::optional<int> parse_season(std::string_view text);

/// From 1 to 12, for an English, German, French or Spanish name, or its first three letters or more.
std::optional<int> month_named(std::string_view word);

std::optional<Date> last_day_of_month(int year, int month);

/// A day, or a week such as 2020-W11.
bool looks_like_date(std::string_view text);

/// Also a month, a quarter or a range, and 2020-11, which is a week or a month.
bool looks_like_date_or_period(std::string_view text);

/// Whether every cell that is not blank is a season. One such as 2010-11 could be a month on its own.
bool are_seasons(const Table& table, Cells cells, std::string_view heading);

/// What else can tell the form of some dates.
struct DateEvidence {
  std::string heading{};
  /// The file's title and all its headings.
  std::string surroundings{};
  /// All the cells of their column.
  std::function<std::vector<Cell>()> column{};
};

/// Reads the cells in the one form that suits them all. If they are weeks, the conventions learn their
/// calendar. Throws TableFault.
std::vector<Moment> read_dates(const Table& table, Cells cells, Conventions& conventions,
                               const DateEvidence& evidence, std::vector<Diagnostic>& warnings);

}  // namespace epic
