#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace epic {

/// Days since 1970-01-01.
using Date = std::int32_t;

std::optional<Date> make_date(int year, int month, int day);
/// Reads `2020-03-01`, or `2020-3-1`.
std::optional<Date> parse_iso_date(std::string_view text);
std::string format_date(Date date);
/// The year, the month and the day.
std::array<int, 3> parts_of(Date date);

enum class TimeUnit : std::uint8_t { Day, Week, Year };

std::optional<TimeUnit> time_unit_named(std::string_view name);
std::string_view name_of(TimeUnit unit);
/// A year has 365.25.
double days_in(TimeUnit unit);

/// The unit of `t`, and the date at `t = 0` if the model gives one.
struct Calendar {
  TimeUnit unit = TimeUnit::Day;
  std::optional<Date> origin;

  /// Without an origin, time counts from 1970-01-01.
  double time_of(Date date) const;
  /// The day on which `t` falls; nothing without an origin or beyond the year 9999.
  std::optional<Date> date_at(double t) const;
};

/// A time, and its date if there is a calendar.
std::string moment(const Calendar& calendar, double t);

}  // namespace epic
