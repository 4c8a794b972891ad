#include "data/records/data_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <ranges>
#include <unordered_set>
#include <utility>

#include "data/formats/table_text.hpp"
#include "data/tables/headings.hpp"

namespace epic {
namespace {

bool is_written_date(std::string_view text) {
  return looks_like_date_or_period(text) && !looks_like_number(text);
}

// A row of dates that has only counts below them.
std::optional<std::size_t> wide_header_of(const Table& table, const DataLayout& layout) {
  if (layout.time_column || layout.counts_rows || is_written_date(layout.known_heading)) return std::nullopt;
  constexpr std::size_t deepest = 100;
  constexpr std::size_t rows_below = 20;
  for (std::size_t i = 0; i + 1 < std::min(table.row_count(), deepest); ++i) {
    const std::vector<Cell> row = table.row(i);
    std::size_t dates = 0;
    std::size_t seasons = 0;
    std::size_t counts = 0;
    bool has_dates_below = false;
    for (std::size_t column = 0; column < row.size() && dates < 50; ++column) {
      if (!is_written_date(table.text(row[column]))) continue;
      ++dates;
      seasons += parse_season(table.text(row[column])) ? 1 : 0;
      for (std::size_t j = i + 1; j < std::min(table.row_count(), i + rows_below); ++j) {
        const std::string_view below = column < table.width(j) ? table.text(table.cell(j, column)) : "";
        has_dates_below = has_dates_below || is_written_date(below);
        counts += looks_like_number(below) ? 1 : 0;
      }
    }
    if ((has_dates_below || seasons == dates) && dates > 1) return std::nullopt;
    if (dates > 1 && counts > 0 && !has_dates_below && row.size() + 1 >= table.width(i + 1)) return i;
  }
  return std::nullopt;
}

// A title may be a lone number or date, but it is narrower than the rows.
bool lacks_header(const Table& table) {
  const auto is_value = [&](const Cell& cell) {
    const std::string_view text = table.text(cell);
    return is_missing(text) || looks_like_number(text) || looks_like_date_or_period(text);
  };
  return table.row_count() > 1 && table.width(0) >= table.width(1) && has_values(table, table.row(1)) &&
         std::ranges::all_of(table.row(0), is_value);
}

}  // namespace

DataFile::DataFile(std::shared_ptr<const Table> table, DataLayout layout)
    : table_(std::move(table)),
      layout_(std::move(layout)),
      wide_header_(wide_header_of(*table_, layout_)),
      columns_(wide_header_ || lacks_header(*table_) ? Columns(*table_, wide_header_)
                                                     : Columns(*table_, layout_.known_heading)),
      kinds_(columns_.headings().size()),
      week_calendar_(layout_.conventions.weeks) {
  for (std::size_t i = 0; wide_header_ && i < columns_.headings().size(); ++i) {
    // A heading that only resembles the dates is refused with them, rather than passed over.
    const std::string& heading = columns_.headings()[i];
    const bool follows_dates = !date_columns_.empty() && heading.find_first_of("0123456789") < 2;
    if (follows_dates || is_written_date(heading)) date_columns_.push_back(i);
  }
}

RowList DataFile::all_rows() const {
  RowList rows(columns_.row_count());
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

std::size_t DataFile::row_of(const Cell& cell) const {
  const auto rows = std::views::iota(std::size_t{0}, columns_.row_count());
  const auto after = std::ranges::partition_point(
      rows, [&](std::size_t it) { return columns_.cell(it, 0).begin <= cell.begin; });
  return static_cast<std::size_t>(after - rows.begin()) - 1;
}

std::optional<std::string> DataFile::implied_column() const {
  if (layout_.counts_rows) return "count";
  return is_wide() ? std::optional<std::string>("value") : std::nullopt;
}

bool DataFile::lacks_value(std::string_view text) const {
  return is_missing(text) || is_suppressed(text) || is_marked_missing(text, layout_.conventions);
}

const TimeColumn& DataFile::time_column() const {
  if (!time_column_) time_column_ = find_time_column(*this);
  return *time_column_;
}

bool DataFile::has_dates() const { return is_wide() || time_column().kind == TimeKind::Dates; }

std::string DataFile::time_heading() const {
  if (is_wide()) return "date";
  return time_column().kind == TimeKind::Rows ? "t" : heading(time_column().position);
}

bool DataFile::is_date_column(std::size_t column) const {
  return std::ranges::binary_search(date_columns_, column);
}

ColumnKind DataFile::kind_of(std::size_t column) const {
  constexpr std::size_t sample = 100;
  std::optional<ColumnKind>& kind = kinds_[column];
  if (kind) return *kind;
  std::size_t seen = 0;
  std::size_t dates = 0;
  std::size_t numbers = 0;
  bool has_season = false;
  const bool expects_dates = says_date(heading(column));
  for (std::size_t row = 0; row < columns_.row_count() && seen < sample; ++row) {
    const std::string_view cell = text(row, column);
    if (lacks_value(cell)) continue;
    ++seen;
    const bool is_date = expects_dates ? looks_like_date_or_period(cell) : is_written_date(cell);
    dates += is_date ? 1 : 0;
    numbers += !is_date && (looks_like_number(cell) || cell == uncalculated_cell) ? 1 : 0;
    has_season = has_season || parse_season(cell);
  }
  if (seen == 0) {
    kind = ColumnKind::Empty;
  } else if (has_season && are_seasons(*table_, columns_.cells(column), heading(column))) {
    kind = ColumnKind::Text;
  } else if (2 * dates > seen) {
    kind = ColumnKind::Dates;
  } else {
    kind = 2 * numbers >= seen ? ColumnKind::Numbers : ColumnKind::Text;
  }
  return *kind;
}

std::vector<Cell> DataFile::cells_in(std::size_t column, const RowList& rows) const {
  std::vector<Cell> cells;
  cells.reserve(rows.size());
  for (const std::size_t row : rows) cells.push_back(columns_.cell(row, column));
  return cells;
}

// The cells themselves decide, or else their whole column, or else the other columns.
std::optional<char> DataFile::mark_for(Cells cells, std::optional<std::size_t> column,
                                       std::vector<Diagnostic>& warnings) const {
  const auto has_mark = [&](const Cell& cell) {
    return table_->text(cell).find_first_of(".,") != std::string_view::npos;
  };
  if (layout_.conventions.decimal_mark || std::ranges::none_of(cells, has_mark)) {
    return layout_.conventions.decimal_mark;
  }
  if (const auto mark = evident_mark(*table_, cells)) return mark;
  if (const auto mark = column ? evident_mark(*table_, columns_.cells(*column)) : std::nullopt) return mark;
  // With commas between cells, a point is decimal whatever the other columns have.
  const auto has_comma = [&](const Cell& cell) {
    return table_->text(cell).find(',') != std::string_view::npos;
  };
  if (table_->separator() == ',' && std::ranges::none_of(cells, has_comma)) return '.';
  for (std::size_t other = 0; other < columns_.headings().size(); ++other) {
    if (kind_of(other) != ColumnKind::Numbers) continue;
    const auto mark = evident_mark(*table_, columns_.cells(other));
    if (!mark) continue;
    const Span span = table_->span(*std::ranges::find_if(cells, has_mark));
    if (const auto value = parse_number(span.text(), *mark)) {
      warnings.push_back({Severity::Warning, span,
                          fmt::format("'{}' is read as {}, by the decimal mark of column {}", span.text(),
                                      *value, columns_.headings()[other]),
                          "add ⟨decimal point⟩ or ⟨decimal comma⟩ to say which mark is the decimal one"});
    }
    return mark;
  }
  return std::nullopt;
}

// Suppressed values are mostly small ones, so leaving them out is not harmless.
void DataFile::warn_of_marks(const std::vector<Cell>& cells, std::vector<Diagnostic>& warnings) const {
  const auto warn_if = [&](const auto& test, std::string_view outcome, std::string_view advice) {
    const auto is_unsettled = [&](const Cell& cell) {
      return test(table_->text(cell)) &&
             std::ranges::count(layout_.conventions.missing_marks, table_->text(cell)) == 0;
    };
    const auto first = std::ranges::find_if(cells, is_unsettled);
    if (first == cells.end()) return;
    const auto others = static_cast<std::size_t>(std::ranges::count_if(cells, is_unsettled) - 1);
    const Span span = table_->span(*first);
    warnings.push_back(
        {Severity::Warning, span,
         fmt::format("'{}'{} {}", span.quoted(),
                     others > 0 ? " (as in " + count_of(others, "more cell", "more cells") + ")" : "",
                     outcome),
         fmt::format("{}; add ⟨missing '{}'⟩ to say that it is missing", advice, span.quoted())});
  };
  warn_if(is_suppressed, "marks a value that is withheld, and is read as missing",
          "if it hides small values, those that are left run high");
  warn_if(
      [&](std::string_view text) {
        return (text == "-99" || text == "-999" || text == "-9999") && !lacks_value(text);
      },
      "is read as a number", "it may be a code");
}

std::vector<double> DataFile::numbers(const std::vector<Cell>& cells, std::optional<std::size_t> column,
                                      std::vector<Diagnostic>& warnings) const {
  std::vector<Cell> present = cells;
  std::erase_if(present, [&](const Cell& cell) { return lacks_value(table_->text(cell)); });
  Conventions conventions = layout_.conventions;
  conventions.decimal_mark = mark_for(present, column, warnings);
  conventions.expects_counts = !layout_.model_calendar;
  const auto word = std::ranges::find_if_not(
      present, [&](const Cell& cell) { return looks_like_number(table_->text(cell)); });
  if (word != present.end()) refuse_as_number(*table_, *word, true);
  std::vector<double> values = read_numbers(*table_, present, conventions, warnings);
  warn_of_marks(cells, warnings);
  std::size_t unplaced = values.size();
  values.resize(cells.size());
  for (std::size_t i = cells.size(); i > unplaced;) {
    --i;
    values[i] = lacks_value(table_->text(cells[i])) ? NAN : values[--unplaced];
  }
  return values;
}

std::vector<Moment> DataFile::dates(Cells cells, Conventions conventions, DateEvidence evidence,
                                    std::vector<Diagnostic>& warnings) const {
  evidence.surroundings = columns_.preamble();
  conventions.weeks = week_calendar_;
  if (layout_.conventions.weeks && !conventions.date_form && !cells.empty() &&
      parse_week(table_->text(cells.front()), DateForm::Week)) {
    conventions.date_form = DateForm::Week;
  }
  std::vector<Moment> moments = read_dates(*table_, cells, conventions, evidence, warnings);
  week_calendar_ = conventions.weeks;
  return moments;
}

std::vector<Moment> DataFile::dates(std::size_t column, const RowList& rows,
                                    std::vector<Diagnostic>& warnings) const {
  Conventions conventions = layout_.conventions;
  const bool suits =
      !conventions.date_form || rows.empty() || parse_date(text(rows[0], column), *conventions.date_form);
  if (!suits && (is_wide() || column != time_column().position)) conventions.date_form.reset();
  if (!conventions.date_form && !rows.empty() && column == find_as_of_column(*this) &&
      is_compact_week(text(rows[0], column))) {
    conventions.date_form = DateForm::Week;
  }
  return dates(cells_in(column, rows), conventions,
               {heading(column), "", [&] { return columns_.cells(column); }}, warnings);
}

DateRange DataFile::dates_given(const std::string& option, const std::string& text) const {
  const auto month = parse_date(text, DateForm::Month);
  auto week = parse_week(text, DateForm::DayFirst);
  if (!week && week_calendar_) {
    week = parse_week(text, DateForm::Week);
    if (week && month && !looks_like_number(text)) {
      refuse_option(option, text, fmt::format("'{}' is ambiguous: it may be a week or a month", text),
                    fmt::format("write {}-W{:02} for the week, or give a date", week->year, week->number));
    }
  }
  if (week) {
    const WeekCalendar calendar = week_calendar_.value_or(WeekCalendar::Iso);
    if (const auto last_day = last_day_of(*week, calendar)) return {*last_day - 6, *last_day};
    refuse_week(*week, calendar, {make_source(option, text), 0, text.size()});
  }
  // Mar-20 may be a day, and 202003 a week.
  const bool is_plain_month = month && !looks_like_number(text) &&
                              text.find(std::to_string(parts_of(month->date)[0])) != std::string::npos;
  if (const auto end =
          is_plain_month ? month : (text.size() == 4 ? parse_date(text, DateForm::Year) : std::nullopt)) {
    const auto [year, last_month, day] = parts_of(end->date);
    const int months = end->period == Period::Year ? 12 : (end->period == Period::Quarter ? 3 : 1);
    return {*make_date(year, last_month - months + 1, 1), end->date};
  }
  const auto by_day = parse_date(text, DateForm::DayFirst);
  const auto by_month = parse_date(text, DateForm::MonthFirst);
  if ((!by_day && !by_month) || (by_day && by_month && by_day->date != by_month->date)) {
    refuse_option(option, text, fmt::format("'{}' is {}", text, by_day ? "ambiguous" : "not a date"),
                  "write year-month-day, as in 2020-03-01");
  }
  const Date date = (by_day ? by_day : by_month)->date;
  return {date, date};
}

std::vector<double> DataFile::numbers(std::size_t column, const RowList& rows,
                                      std::vector<Diagnostic>& warnings) const {
  return numbers(cells_in(column, rows), column, warnings);
}

std::vector<DataFile::Entry> DataFile::entries(const std::string& column, const RowList& rows,
                                               std::vector<Diagnostic>& warnings) const {
  std::vector<Entry> all;
  if (!is_wide()) {
    const std::size_t position = columns_.find(column);
    const std::vector<double> times = read_times(*this, rows, warnings).times;
    const std::vector<double> values = numbers(position, rows, warnings);
    all.reserve(rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i) {
      all.push_back({times[i], values[i], columns_.cell(rows[i], position)});
    }
    return all;
  }
  if (bare_label(column) != implied_column()) {
    throw TableFault(table_->span(columns_.heading_cell(date_columns_.front())),
                     fmt::format("this file has a column for each date, and none for '{}'", column),
                     "its counts are called value; pick their row with ⟨where⟩");
  }
  std::vector<Cell> cells;
  cells.reserve(date_columns_.size());
  for (const std::size_t it : date_columns_) cells.push_back(columns_.heading_cell(it));
  const std::vector<Moment> moments = dates(std::exchange(cells, {}), layout_.conventions, {}, warnings);
  for (const std::size_t row : rows) {
    for (std::size_t i = 0; i < moments.size(); ++i) {
      cells.push_back(columns_.cell(row, date_columns_[i]));
      all.push_back({static_cast<double>(moments[i].date), 0, cells.back()});
    }
  }
  const std::vector<double> values = numbers(cells, std::nullopt, warnings);
  for (std::size_t i = 0; i < all.size(); ++i) all[i].value = values[i];
  return all;
}

std::vector<std::string> DataFile::labels(std::size_t column, const RowList& rows) const {
  std::vector<std::string> all;
  std::unordered_set<std::string_view> seen;
  for (const std::size_t row : rows) {
    if (seen.insert(text(row, column)).second) all.push_back(table_->label(columns_.cell(row, column)));
  }
  return all;
}

Table DataFile::part(const RowList& rows, const std::vector<std::size_t>& dropped_columns) const {
  std::vector<std::vector<Cell>> kept(rows.size() + 1);
  for (std::size_t column = 0; column < columns_.headings().size(); ++column) {
    if (std::ranges::count(dropped_columns, column) > 0) continue;
    if (columns_.has_header()) kept[0].push_back(columns_.heading_cell(column));
    for (std::size_t i = 0; i < rows.size(); ++i) kept[i + 1].push_back(columns_.cell(rows[i], column));
  }
  return {*table_, kept};
}

void refuse_option(const std::string& option, const std::string& text, std::string message,
                   std::string advice) {
  throw TableFault({make_source(option, text), 0, text.size()}, std::move(message), std::move(advice));
}

}  // namespace epic
