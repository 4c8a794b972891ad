#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "data/tables/calendar.hpp"
#include "support/diagnostic.hpp"

namespace epic {

/// ISO weeks run from Monday to Sunday, and the CDC's MMWR weeks from Sunday to Saturday. In both, week 1 is
/// the one with 4 January, so they are 1 day apart in most years and 6 in the others.
enum class WeekCalendar : std::uint8_t { Iso, Mmwr };

struct Week {
  int year = 0;
  int number = 0;

  std::strong_ordering operator<=>(const Week&) const = default;
};

/// Nothing if that calendar has no such week.
std::optional<Date> last_day_of(Week week, WeekCalendar calendar);

/// Throws a TableFault that says why the week, as the span has it, is not one of the calendar's.
[[noreturn]] void refuse_week(Week week, WeekCalendar calendar, const Span& span);

/// All that a file says about the calendar of its weeks.
struct WeekEvidence {
  std::set<Week> weeks{};
  /// The headings of the columns that give the weeks.
  std::string heading{};
  /// The file's title and all its headings.
  std::string surroundings{};
  /// The cell of one week, and which it is.
  Span example{};
  Week example_week{};
};

/// ISO is taken with a warning where nothing speaks for either. Throws TableFault where something hints at
/// MMWR without settling it.
WeekCalendar infer_week_calendar(const WeekEvidence& evidence, std::vector<Diagnostic>& warnings);

}  // namespace epic
