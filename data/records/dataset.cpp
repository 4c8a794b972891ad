#include "data/records/dataset.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "data/tables/headings.hpp"

namespace epic {
namespace {

double decimal_year_of(Date date) {
  const int year = parts_of(date)[0];
  const Date first = *make_date(year, 1, 1);
  return year + (date - first) / (*make_date(year, 12, 31) - first + 1.0);
}

// Whether the times, as years, would fall at the model's start or within some generations of it.
bool are_years_near(const Dataset& data, const Calendar& calendar) {
  return data.may_count_years && calendar.origin &&
         std::abs(data.times.front() - decimal_year_of(*calendar.origin)) < 300;
}

bool has_fractions(const Dataset& data) {
  return std::ranges::any_of(data.times, [](double it) { return it != std::floor(it); });
}

}  // namespace

std::string Dataset::when(std::size_t row) const { return time_text(times[row], has_dates); }

double Dataset::time_in(const Calendar& calendar, double time) const {
  if (has_dates) return (time - (calendar.origin ? *calendar.origin : *origin)) / days_in(calendar.unit);
  const bool are_years = calendar.unit == TimeUnit::Year && are_years_near(*this, calendar);
  return are_years ? time - decimal_year_of(*calendar.origin) : time;
}

void Dataset::require_clear_times(const Calendar& calendar) const {
  if (!are_years_near(*this, calendar)) return;
  const bool are_broken = has_fractions(*this);
  if (calendar.unit == TimeUnit::Year ? are_broken
                                      : !are_broken && !mentions(time_heading, {"year", "season"})) {
    return;
  }
  throw TableFault(
      series.front().cells[first],
      fmt::format("the time {} may be a year of the calendar, or so many {}s after {}", times[first],
                  name_of(calendar.unit), format_date(*calendar.origin)),
      fmt::format(
          "add {}, or ⟨date_format number⟩ if these are plain times",
          are_broken
              ? "⟨date_format decimal-year⟩"
              : "⟨date_format year⟩ for the end of each year or ⟨date_format decimal-year⟩ for its start"));
}

std::optional<std::string> Dataset::other_unit(const Calendar& calendar) const {
  std::string unit = bare_label(time_heading);
  if (unit.ends_with('s')) unit.pop_back();
  const bool is_unit = time_unit_named(unit) || unit == "month" || unit == "hour";
  return has_dates || !is_unit || unit == name_of(calendar.unit) ? std::nullopt : std::optional(unit);
}

}  // namespace epic
