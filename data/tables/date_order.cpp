// Decides in which form a column gives its dates.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <unordered_map>

#include "data/tables/dates.hpp"
#include "data/tables/headings.hpp"
#include "data/tables/numbers.hpp"

namespace epic {
namespace {

// A long file repeats its dates, so each text is read once. Where nearly all differ, as with times of day,
// the rest are simply listed.
struct DistinctCells {
  std::vector<Cell> cells;
  /// For each of the original cells, its place among these.
  std::vector<std::uint32_t> places;

  DistinctCells(const Table& table, Cells all) {
    constexpr std::size_t most_remembered = 100'000;
    std::unordered_map<std::string_view, std::uint32_t> known;
    places.reserve(all.size());
    for (const Cell& cell : all) {
      const auto found = known.find(table.text(cell));
      places.push_back(found != known.end() ? found->second : static_cast<std::uint32_t>(cells.size()));
      if (found != known.end()) continue;
      if (known.size() < most_remembered) known.emplace(table.text(cell), places.back());
      cells.push_back(cell);
    }
  }
};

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

std::vector<Cell> whole_column(const Table& table, Cells cells, const DateEvidence& evidence) {
  return evidence.column ? DistinctCells(table, evidence.column()).cells
                         : std::vector(cells.begin(), cells.end());
}

void narrow_down(std::vector<DateReading>& readings, const Table& table, Cells cells,
                 const DateEvidence& evidence) {
  if (readings.size() > 1) {
    std::vector<Cell> column = whole_column(table, cells, evidence);
    std::erase_if(column, [&](const Cell& cell) {
      return !looks_like_date_or_period(table.text(cell)) && !parse_date(table.text(cell), DateForm::Week);
    });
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
  const bool is_weekly = says_week(evidence.heading);
  if (is_weekly != says_month(evidence.heading)) {
    prefer(readings, [&](DateForm form) { return form == (is_weekly ? DateForm::Week : DateForm::Month); });
  }
}

std::string advice_on_forms(DateForm one, DateForm other) {
  constexpr std::array names{"dmy", "mdy", "ymd", "week", "month"};
  return fmt::format("add ⟨date_format {}⟩ or ⟨date_format {}⟩ to say which",
                     names.at(static_cast<std::size_t>(one)), names.at(static_cast<std::size_t>(other)));
}

// Nov-19 may be a month of 2019, or a day without its year. As months, days would be a year apart.
void require_months(const Table& table, Cells cells, const DateEvidence& evidence) {
  const Span span = table.span(cells.front());
  if (std::ranges::count_if(span.text(), [](char c) { return c >= '0' && c <= '9'; }) > 2 ||
      says_month(evidence.heading)) {
    return;
  }
  const std::vector<Moment> moments =
      DateReading(table, whole_column(table, cells, evidence), DateForm::Month).moments;
  std::size_t near = 0;
  for (std::size_t i = 1; i < moments.size(); ++i) {
    near += std::abs(moments[i].date - moments[i - 1].date) <= 93 ? 1 : 0;
  }
  // 15-Jan, 15-Feb and 15-Mar may still be the middle of each month.
  const bool may_be_days = span.text()[0] <= '9' && std::ranges::all_of(moments, [&](const Moment& it) {
                             return parts_of(it.date)[0] == parts_of(moments[0].date)[0];
                           });
  if (!may_be_days && near >= 2 && 5 * near >= 4 * (moments.size() - 1)) return;
  throw TableFault(
      span, fmt::format("'{}' is ambiguous: it may be a month, or a day without its year", span.text()),
      "add ⟨date_format month⟩, or write the dates in full");
}

void date_weeks(const Table& table, Cells cells, DateReading& reading, Conventions& conventions,
                const DateEvidence& evidence, std::vector<Diagnostic>& warnings) {
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const auto week = reading.moments[i].period == Period::Week
                          ? parse_week(table.text(cells[i]), reading.form)
                          : std::nullopt;
    if (!week) continue;
    if (!conventions.weeks) {
      WeekEvidence all{{}, evidence.heading, evidence.surroundings, table.span(cells[i]), *week};
      for (const Cell& cell : whole_column(table, cells, evidence)) {
        if (const auto other = parse_week(table.text(cell), reading.form)) all.weeks.insert(*other);
      }
      conventions.weeks = infer_week_calendar(all, warnings);
    }
    const auto last_day = last_day_of(*week, *conventions.weeks);
    if (!last_day) refuse_week(*week, *conventions.weeks, table.span(cells[i]));
    reading.moments[i].date = *last_day;
  }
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
      span, fmt::format("'{}' is ambiguous: it may be in {} or in {}", span.quoted(), year - 100, year),
      "write the years in full");
}

void warn_of_far_future(const Table& table, Cells cells, const std::vector<Moment>& moments,
                        std::vector<Diagnostic>& warnings) {
  const auto last = std::ranges::max_element(moments, {}, &Moment::date);
  const Span span = table.span(cells[static_cast<std::size_t>(last - moments.begin())]);
  const int year = parts_of(last->date)[0];
  if (year < 2040 || span.text().find(std::to_string(year)) != std::string_view::npos ||
      looks_like_number(span.text())) {
    return;
  }
  warnings.push_back({Severity::Warning, span,
                      fmt::format("'{}' is read as in {}, and not {}", span.quoted(), year, year - 100),
                      "write the years in full"});
}

[[noreturn]] void refuse_as_date(const Table& table, const Cell& cell, const Conventions& conventions) {
  const Span span = table.span(cell);
  if (is_missing(span.text())) {
    throw TableFault(span, "this row has no date", "fill it in, or delete the row");
  }
  if (const auto week = parse_week(span.text(), conventions.date_form.value_or(DateForm::DayFirst))) {
    refuse_week(*week, conventions.weeks.value_or(WeekCalendar::Iso), span);
  }
  const std::string_view how =
      conventions.date_form ? " in the form that was asked for" : " in the order of the others";
  throw TableFault(
      span,
      fmt::format("'{}' is not a date{}", span.quoted(), looks_like_date_or_period(span.text()) ? how : ""),
      "write every date as year-month-day, as in 2020-03-01; a note belongs on a line that starts with '#'");
}

DateReading only_reading(const Table& table, Cells cells, const Conventions& conventions,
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
    if (readings[0].form == Month && !conventions.date_form) require_months(table, cells, evidence);
    require_one_century(table, cells, readings[0].moments);
    return std::move(readings[0]);
  }

  const std::size_t doubtful = readings[0].first_difference(readings[1]);
  const Span span = table.span(cells[doubtful]);
  throw TableFault(span,
                   fmt::format("'{}' is ambiguous: it may be {} or {}", span.quoted(),
                               format_date(readings[0].moments[doubtful].date),
                               format_date(readings[1].moments[doubtful].date)),
                   advice_on_forms(readings[0].form, readings[1].form));
}

}  // namespace

bool are_seasons(const Table& table, Cells cells, std::string_view heading) {
  std::size_t seasons = 0;
  for (const Cell& cell : cells) {
    if (is_missing(table.text(cell))) continue;
    if (!parse_season(table.text(cell))) return false;
    ++seasons;
  }
  return seasons > 0 && !says_week(heading) && !says_month(heading);
}

std::vector<Moment> read_dates(const Table& table, Cells cells, Conventions& conventions,
                               const DateEvidence& evidence, std::vector<Diagnostic>& warnings) {
  if (cells.empty()) return {};
  const DistinctCells distinct(table, cells);
  DateReading reading = only_reading(table, distinct.cells, conventions, evidence);
  date_weeks(table, distinct.cells, reading, conventions, evidence, warnings);
  warn_of_far_future(table, distinct.cells, reading.moments, warnings);
  std::vector<Moment> moments;
  moments.reserve(cells.size());
  for (const std::uint32_t place : distinct.places) moments.push_back(reading.moments[place]);
  return moments;
}

}  // namespace epic
