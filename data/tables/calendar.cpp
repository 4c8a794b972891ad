#include "data/tables/calendar.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>
#include <chrono>
#include <cmath>

#include "support/number_text.hpp"

namespace epic {
namespace {

namespace chrono = std::chrono;

constexpr int last_year = 9999;

chrono::year_month_day civil(Date date) { return chrono::sys_days(chrono::days(date)); }

}  // namespace

std::optional<Date> make_date(int year, int month, int day) {
  if (year < 1 || year > last_year || month < 1 || month > 12 || day < 1 || day > 31) return std::nullopt;
  const auto date = chrono::year(year) / month / day;
  if (!date.ok()) return std::nullopt;
  return static_cast<Date>(chrono::sys_days(date).time_since_epoch().count());
}

std::optional<Date> parse_iso_date(std::string_view text) {
  std::array<int, 3> parts{};
  const char* position = text.data();
  const char* const end = text.data() + text.size();
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (i > 0 && (position == end || *position != '-')) return std::nullopt;
    if (i > 0) ++position;
    const auto read = std::from_chars(position, end, parts[i]);
    if (read.ec != std::errc()) return std::nullopt;
    position = read.ptr;
  }
  return position == end ? make_date(parts[0], parts[1], parts[2]) : std::nullopt;
}

std::array<int, 3> parts_of(Date date) {
  const auto day = civil(date);
  return {static_cast<int>(day.year()), static_cast<int>(static_cast<unsigned>(day.month())),
          static_cast<int>(static_cast<unsigned>(day.day()))};
}

std::string format_date(Date date) {
  const auto [year, month, day] = parts_of(date);
  return fmt::format("{:04}-{:02}-{:02}", year, month, day);
}

std::optional<TimeUnit> time_unit_named(std::string_view name) {
  for (const TimeUnit unit : {TimeUnit::Day, TimeUnit::Week, TimeUnit::Year}) {
    if (name == name_of(unit)) return unit;
  }
  return std::nullopt;
}

std::string_view name_of(TimeUnit unit) {
  constexpr std::array<std::string_view, 3> names{"day", "week", "year"};
  return names[static_cast<std::size_t>(unit)];
}

double days_in(TimeUnit unit) {
  constexpr std::array lengths{1.0, 7.0, 365.25};
  return lengths[static_cast<std::size_t>(unit)];
}

double Calendar::time_of(Date date) const { return (date - origin.value_or(0)) / days_in(unit); }

std::optional<Date> Calendar::date_at(double t) const {
  // A time that is a whole day but for rounding belongs to that day, not to the one before.
  constexpr double slack = 1e-6;
  if (!origin || !(std::abs(t) * days_in(unit) < 366.0 * last_year)) return std::nullopt;
  const Date date = *origin + static_cast<Date>(std::floor(t * days_in(unit) + slack));
  const int year = static_cast<int>(civil(date).year());
  return year >= 1 && year <= last_year ? std::optional(date) : std::nullopt;
}

std::string moment(const Calendar& calendar, double t) {
  const auto date = calendar.date_at(t);
  return rounded(t) + (date ? " (" + format_date(*date) + ")" : "");
}

}  // namespace epic
