#include "tables/series.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <optional>

#include "tables/columns.hpp"
#include "tables/dates.hpp"

namespace epic {
namespace {

struct TimeColumn {
  std::size_t position;
  bool holds_dates;
};

TimeColumn find_time_column(const Table& table, const Columns& columns, std::size_t values,
                            const Calendar& calendar) {
  std::optional<std::size_t> dated;
  std::optional<std::size_t> named;
  std::optional<std::size_t> first;
  const std::string unit(name_of(calendar.unit));
  for (std::size_t i = columns.headings().size(); i-- > 0;) {
    if (i == values) continue;
    const std::string heading = bare_label(columns.headings()[i]);
    const std::string_view top = table.text(columns.cells(i).front());
    if (looks_like_date(top) && (!looks_like_number(top) || heading.find("date") != std::string::npos)) {
      dated = i;
    } else if (heading == "t" || heading == "time" || heading == unit || heading == unit + "s") {
      named = i;
    } else if (!heading.empty() && i < values) {
      first = i;
    }
  }
  if (dated && (calendar.origin || !named)) return {*dated, true};
  if (named) return {*named, false};
  if (!first) {
    throw TableFault(columns.header_span(), "this table has no column of times",
                     "add one called 't' or 'date'");
  }
  std::string heading = bare_label(columns.headings()[*first]);
  if (heading.ends_with('s')) heading.pop_back();
  if (time_unit_named(heading) || heading == "month" || heading == "hour") {
    throw TableFault(columns.header_span(),
                     fmt::format("this table counts {}s, but the model counts {}s", heading, unit),
                     fmt::format("give the times in {}s, in a column called 't', or give dates", unit));
  }
  return {*first, heading == "date"};
}

std::vector<double> times_of_dates(const Table& table, Cells cells, const Calendar& calendar,
                                   const Conventions& conventions, const std::string& heading) {
  const std::vector<Moment> moments = read_dates(table, cells, conventions, {heading});
  if (!calendar.origin) {
    throw TableFault(table.span(cells.front()), "this series has dates, but the model has no calendar",
                     fmt::format("give the date at t = 0, as in 'time {} from {}'", name_of(calendar.unit),
                                 format_date(std::ranges::min(moments, {}, &Moment::date).date)));
  }
  // In daily data a time of day tells when the report was made; it counts only where rows share a date.
  const bool within_days = std::ranges::adjacent_find(moments, {}, &Moment::date) != moments.end();
  std::vector<double> times;
  times.reserve(moments.size());
  for (const Moment& moment : moments) {
    times.push_back(calendar.time_of(moment.date) +
                    (within_days ? moment.share_of_day / days_in(calendar.unit) : 0));
  }
  return times;
}

}  // namespace

Series read_series(const Table& table, const std::string& column, const Calendar& calendar,
                   const Conventions& conventions, std::vector<Diagnostic>& warnings) {
  const Columns columns(table, column);
  const std::size_t position = columns.find(column);
  const TimeColumn time = find_time_column(table, columns, position, calendar);
  const std::vector<Cell> all_times = columns.cells(time.position);
  const std::vector<Cell> all_values = columns.cells(position);
  std::vector<Cell> time_cells;
  std::vector<Cell> value_cells;
  std::vector<Cell> gaps;
  for (std::size_t i = 0; i < all_values.size(); ++i) {
    const bool missing = is_missing(table.text(all_values[i]));
    (missing ? gaps : value_cells).push_back(all_values[i]);
    if (!missing) time_cells.push_back(all_times[i]);
  }
  if (value_cells.empty()) {
    throw TableFault(columns.header_span(), fmt::format("column '{}' has no values", column),
                     "name another column");
  }
  if (!gaps.empty()) {
    warnings.push_back({Severity::Warning, table.span(gaps.front()),
                        fmt::format("column '{}' is missing in {}, which the series passes over", column,
                                    count_of(gaps.size(), "row", "rows")),
                        "fill in the values, or delete those rows"});
  }

  // Times and values share one decimal mark, so each can settle it for the other.
  std::vector<Cell> numeric = value_cells;
  if (!time.holds_dates) numeric.insert(numeric.end(), time_cells.begin(), time_cells.end());
  const std::vector<double> numbers = read_numbers(table, numeric, conventions, warnings);
  const std::vector<double> times =
      time.holds_dates
          ? times_of_dates(table, time_cells, calendar, conventions, columns.headings()[time.position])
          : std::vector(numbers.begin() + std::ssize(value_cells), numbers.end());
  std::vector<std::size_t> order(times.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t row) { return times[row]; });

  Series series{{}, {}, table.span(time_cells[order.front()]), table.span(time_cells[order.back()])};
  for (const std::size_t row : order) {
    if (!series.times.empty() && series.times.back() == times[row]) {
      const Span span = table.span(time_cells[row]);
      throw TableFault(span, fmt::format("there are two rows for {}", span.excerpt()),
                       "keep one row for each time; use 'step' for a jump");
    }
    series.times.push_back(times[row]);
    series.values.push_back(numbers[row]);
  }
  return series;
}

}  // namespace epic
