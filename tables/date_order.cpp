// Decides in which form a column gives its dates.

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "tables/dates.hpp"

namespace epic {
namespace {

// The cells read in one form, up to the first that will not.
struct DateReading {
  DateForm form;
  std::vector<Moment> moments{};

  DateReading(const Table& table, Cells cells, DateForm tried) : form(tried) {
    for (const Cell& cell : cells) {
      const auto moment = parse_date(table.text(cell), form);
      if (!moment) break;
      moments.push_back(*moment);
    }
  }

  std::size_t first_difference(const DateReading& other) const {
    return static_cast<std::size_t>(
        std::ranges::mismatch(moments, other.moments, {}, &Moment::date, &Moment::date).in1 -
        moments.begin());
  }

  Date days_spanned() const {
    const auto [first, last] = std::ranges::minmax(moments, {}, &Moment::date);
    return last.date - first.date;
  }
};

// Drops the readings that fail the test, unless all do.
template <class Test>
void prefer(std::vector<DateReading>& readings, const Test& test) {
  if (readings.size() < 2) return;
  std::vector<DateReading> kept;
  for (DateReading& reading : readings) {
    if (test(reading.form)) kept.push_back(std::move(reading));
  }
  if (!kept.empty()) readings = std::move(kept);
}

bool mentions(const std::string& heading, std::initializer_list<std::string_view> words) {
  const std::string bare = bare_label(heading);
  return std::ranges::any_of(words,
                             [&](std::string_view word) { return bare.find(word) != std::string::npos; });
}

void narrow_down(std::vector<DateReading>& readings, const Table& table, Cells cells,
                 const DateEvidence& evidence) {
  if (readings.size() > 1 && evidence.column) {
    std::vector<Cell> column = evidence.column();
    std::erase_if(column, [&](const Cell& cell) { return !looks_like_date_or_period(table.text(cell)); });
    prefer(readings, [&](DateForm form) {
      return std::ranges::all_of(
          column, [&](const Cell& cell) { return parse_date(table.text(cell), form).has_value(); });
    });
  }
  // Nobody writes the month first with dots, though R's headings, which begin with an X, get them.
  const std::string_view first = table.text(cells.front());
  if (std::ranges::count(first.substr(0, 6), '.') == 2 && first[0] <= '9') {
    prefer(readings, [](DateForm form) { return form == DateForm::DayFirst; });
  }
  const bool says_week = mentions(evidence.heading, {"week", "woche", "semaine", "semana", "settimana"});
  if (says_week != mentions(evidence.heading, {"month", "monat", "mois", "mese"})) {
    prefer(readings, [&](DateForm form) { return form == (says_week ? DateForm::Week : DateForm::Month); });
  }
}

std::string advice_on_forms(DateForm one, DateForm other, const Conventions& conventions) {
  constexpr std::array names{"dmy", "mdy", "ymd", "week", "month", "serial"};
  if (conventions.by_flags) {
    return fmt::format("add --date-format {} or --date-format {} to say which",
                       names[static_cast<std::size_t>(one)], names[static_cast<std::size_t>(other)]);
  }
  return one == DateForm::Week ? "write a week as 2020-W11, and a month as one of its days"
                               : "add day_first or month_first after the file's name to say which";
}

void require_one_century(const Table& table, Cells cells, const std::vector<Moment>& moments) {
  const auto [first, last] = std::ranges::minmax_element(moments, {}, &Moment::date);
  const Span span = table.span(cells[static_cast<std::size_t>(last - moments.begin())]);
  const int year = parts_of(last->date)[0];
  if (year < 2050 || parts_of(first->date)[0] > 1999 ||
      span.text().find(std::to_string(year)) != std::string_view::npos || looks_like_number(span.text())) {
    return;
  }
  throw TableFault(
      span, fmt::format("'{}' is ambiguous: it may be in {} or in {}", span.excerpt(), year - 100, year),
      "write the years in full");
}

[[noreturn]] void refuse_as_date(const Table& table, const Cell& cell, const Conventions& conventions) {
  const Span span = table.span(cell);
  if (is_missing(span.text())) {
    throw TableFault(span, "this row has no date", "fill it in, or delete the row");
  }
  const std::string_view how =
      conventions.date_form ? " in the form that was asked for" : " in the order of the others";
  throw TableFault(
      span,
      fmt::format("'{}' is not a date{}", span.excerpt(), looks_like_date_or_period(span.text()) ? how : ""),
      "write every date as year-month-day, as in 2020-03-01; a note belongs on a line that starts with '#'");
}

}  // namespace

std::vector<Moment> read_dates(const Table& table, Cells cells, const Conventions& conventions,
                               const DateEvidence& evidence) {
  using enum DateForm;
  std::vector<DateReading> readings;
  std::size_t furthest = 0;
  for (const DateForm form : conventions.date_form ? std::vector{*conventions.date_form}
                                                   : std::vector{DayFirst, MonthFirst, Week, Month}) {
    DateReading reading(table, cells, form);
    furthest = std::max(furthest, reading.moments.size());
    const auto is_alike = [&](const DateReading& it) { return it.first_difference(reading) == cells.size(); };
    if (reading.moments.size() == cells.size() && std::ranges::none_of(readings, is_alike)) {
      readings.push_back(std::move(reading));
    }
  }
  if (readings.empty()) refuse_as_date(table, cells[furthest], conventions);
  if (cells.empty()) return {};
  narrow_down(readings, table, cells, evidence);

  // A two-digit year may come first, as in 20-03-14. That is never assumed, but if it brings the rows closer
  // together, neither is the other order.
  if (readings.size() == 1 && !conventions.date_form) {
    DateReading by_year(table, cells, YearFirst);
    if (by_year.moments.size() == cells.size() && by_year.days_spanned() < readings[0].days_spanned()) {
      readings.push_back(std::move(by_year));
    }
  }
  if (readings.size() == 1) {
    require_one_century(table, cells, readings[0].moments);
    return std::move(readings[0].moments);
  }

  const std::size_t doubtful = readings[0].first_difference(readings[1]);
  const Span span = table.span(cells[doubtful]);
  throw TableFault(span,
                   fmt::format("'{}' is ambiguous: it may be {} or {}", span.excerpt(),
                               format_date(readings[0].moments[doubtful].date),
                               format_date(readings[1].moments[doubtful].date)),
                   advice_on_forms(readings[0].form, readings[1].form, conventions));
}

}  // namespace epic
