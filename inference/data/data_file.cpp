#include "inference/data/data_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <unordered_set>
#include <utility>

#include "tables/dates.hpp"

namespace epic {
namespace {

bool is_written_date(std::string_view text) {
  return looks_like_date_or_period(text) && !looks_like_number(text);
}

// A row of dates that has only counts below them.
std::optional<std::size_t> wide_header_of(const Table& table) {
  constexpr std::size_t deepest = 100;
  constexpr std::size_t rows_below = 20;
  for (std::size_t i = 0; i + 1 < std::min(table.row_count(), deepest); ++i) {
    const Cells row = table.row(i);
    std::size_t dates = 0;
    std::size_t counts = 0;
    bool has_dates_below = false;
    for (std::size_t column = 0; column < row.size() && dates < 50; ++column) {
      if (!is_written_date(table.text(row[column]))) continue;
      ++dates;
      for (std::size_t j = i + 1; j < std::min(table.row_count(), i + rows_below); ++j) {
        const std::string_view below = column < table.row(j).size() ? table.text(table.row(j)[column]) : "";
        has_dates_below = has_dates_below || is_written_date(below);
        counts += looks_like_number(below) ? 1 : 0;
      }
    }
    if (has_dates_below && dates > 1) return std::nullopt;
    if (dates > 1 && counts > 0 && !has_dates_below && row.size() + 1 >= table.row(i + 1).size()) return i;
  }
  return std::nullopt;
}

// A title may be a lone number or date, but it is narrower than the rows.
bool lacks_header(const Table& table) {
  const auto is_value = [&](const Cell& cell) {
    const std::string_view text = table.text(cell);
    return is_missing(text) || looks_like_number(text) || looks_like_date_or_period(text);
  };
  return table.row_count() > 1 && table.row(0).size() >= table.row(1).size() &&
         has_values(table, table.row(1)) && std::ranges::all_of(table.row(0), is_value);
}

bool says_date(const std::string& heading) {
  const std::string bare = bare_label(heading);
  return bare.find("date") != std::string::npos || bare.find("datum") != std::string::npos ||
         bare == "data" || bare == "fecha";
}

bool says_time(const std::string& heading) {
  constexpr std::array words{"day",  "days",  "week", "weeks", "month", "months",
                             "year", "years", "hour", "hours", "times"};
  return std::ranges::count(words, bare_label(heading)) > 0 || says_date(heading) ||
         heading.starts_with("t (") || bare_label(heading).starts_with("time");
}

}  // namespace

DataFile::DataFile(Table table, DataLayout layout)
    : table_(std::move(table)),
      layout_(std::move(layout)),
      wide_header_(layout_.time_column ? std::nullopt : wide_header_of(table_)),
      columns_(wide_header_ || lacks_header(table_) ? Columns(table_, wide_header_)
                                                    : Columns(table_, layout_.known_heading)) {
  for (std::size_t i = 0; wide_header_ && i < columns_.headings().size(); ++i) {
    // A heading that only resembles the dates is refused with them, rather than passed over.
    const std::string& heading = columns_.headings()[i];
    const bool follows_dates = !date_columns_.empty() && heading.find_first_of("0123456789") < 2;
    if (follows_dates || is_written_date(heading)) date_columns_.push_back(i);
  }
}

bool DataFile::is_date_column(std::size_t column) const {
  return std::ranges::binary_search(date_columns_, column);
}

ColumnKind DataFile::kind_of(std::size_t column) const {
  constexpr std::size_t sample = 100;
  std::size_t seen = 0;
  std::size_t dates = 0;
  std::size_t numbers = 0;
  const bool expects_dates = says_date(columns_.headings()[column]);
  for (std::size_t row = 0; row < columns_.row_count() && seen < sample; ++row) {
    const std::string_view cell = text(row, column);
    if (is_missing(cell)) continue;
    ++seen;
    const bool is_date = expects_dates ? looks_like_date_or_period(cell) : is_written_date(cell);
    dates += is_date ? 1 : 0;
    numbers += !is_date && looks_like_number(cell) ? 1 : 0;
  }
  if (seen == 0) return ColumnKind::Empty;
  if (2 * dates > seen) return ColumnKind::Dates;
  return 2 * numbers >= seen ? ColumnKind::Numbers : ColumnKind::Text;
}

// Dates come before `t` or `time`, and those before other names of times.
std::vector<std::size_t> DataFile::time_candidates() const {
  std::array<std::vector<std::size_t>, 3> ranks;
  for (std::size_t i = 0; i < columns_.headings().size(); ++i) {
    const std::string& heading = columns_.headings()[i];
    const ColumnKind kind = kind_of(i);
    if (kind == ColumnKind::Dates && !layout_.has_plain_times) {
      ranks[0].push_back(i);
    } else if (bare_label(heading) == "t" || bare_label(heading) == "time") {
      ranks[1].push_back(i);
    } else if (says_time(heading) && kind != ColumnKind::Text) {
      ranks[2].push_back(i);
    }
  }
  const auto* best = std::ranges::find_if_not(ranks, &std::vector<std::size_t>::empty);
  return best != ranks.end() ? *best : std::vector<std::size_t>{};
}

DataFile::TimeColumn DataFile::time_column() const {
  const std::vector<std::size_t> found =
      layout_.time_column ? std::vector{columns_.find(*layout_.time_column)} : time_candidates();
  if (found.size() != 1) {
    std::vector<std::string> names;
    for (const std::size_t column : found) names.push_back(columns_.headings()[column]);
    throw TableFault(
        columns_.header_span(),
        found.empty() ? "no column holds dates, or is called t, time, day or week"
                      : fmt::format("the times may be those of {}", join_words(names, "or")),
        "name the column of dates or times with --date; the columns are " + join_words(columns_.headings()));
  }
  const std::size_t position = found.front();
  const std::string_view top = text(0, position);
  const bool is_compact_date = looks_like_date(top) && (top.starts_with("19") || top.starts_with("20"));
  const bool holds_dates =
      layout_.conventions.date_form || is_compact_date || kind_of(position) != ColumnKind::Numbers;
  return {position, holds_dates && !layout_.has_plain_times};
}

bool DataFile::has_dates() const { return is_wide() || time_column().holds_dates; }

std::string DataFile::time_heading() const {
  return is_wide() ? "date" : columns_.headings()[time_column().position];
}

std::vector<Cell> DataFile::cells_in(std::size_t column, const std::vector<std::size_t>& rows) const {
  std::vector<Cell> cells;
  cells.reserve(rows.size());
  for (const std::size_t row : rows) cells.push_back(columns_.cell(row, column));
  return cells;
}

// The cells themselves decide, or else their whole column, or else the other columns.
std::optional<char> DataFile::mark_for(Cells cells, std::optional<std::size_t> column) const {
  const auto has_mark = [&](const Cell& cell) {
    return table_.text(cell).find_first_of(".,") != std::string_view::npos;
  };
  if (layout_.conventions.decimal_mark || std::ranges::none_of(cells, has_mark)) {
    return layout_.conventions.decimal_mark;
  }
  if (const auto mark = evident_mark(table_, cells)) return mark;
  if (const auto mark = column ? evident_mark(table_, columns_.cells(*column)) : std::nullopt) return mark;
  // With commas between cells, a point is decimal whatever the other columns have.
  const auto has_comma = [&](const Cell& cell) {
    return table_.text(cell).find(',') != std::string_view::npos;
  };
  if (table_.separator() == ',' && std::ranges::none_of(cells, has_comma)) return '.';
  for (std::size_t other = 0; other < columns_.headings().size(); ++other) {
    if (kind_of(other) != ColumnKind::Numbers) continue;
    if (const auto mark = evident_mark(table_, columns_.cells(other))) return mark;
  }
  return std::nullopt;
}

std::vector<double> DataFile::numbers(const std::vector<Cell>& cells, std::optional<std::size_t> column,
                                      std::vector<Diagnostic>& warnings) const {
  std::vector<Cell> present = cells;
  std::erase_if(present, [&](const Cell& cell) { return is_missing(table_.text(cell)); });
  Conventions conventions = layout_.conventions;
  conventions.decimal_mark = mark_for(present, column);
  const std::vector<double> read = read_numbers(table_, present, conventions, warnings);
  std::vector<double> values;
  values.reserve(cells.size());
  auto next = read.begin();
  for (const Cell& cell : cells) values.push_back(is_missing(table_.text(cell)) ? NAN : *next++);
  return values;
}

std::vector<double> DataFile::numbers(std::size_t column, const std::vector<std::size_t>& rows,
                                      std::vector<Diagnostic>& warnings) const {
  return numbers(cells_in(column, rows), column, warnings);
}

std::vector<double> DataFile::dates(std::size_t column, const std::vector<std::size_t>& rows) const {
  std::vector<double> days;
  days.reserve(rows.size());
  for (const Moment& moment :
       read_dates(table_, cells_in(column, rows), layout_.conventions,
                  {columns_.headings()[column], [&] { return columns_.cells(column); }})) {
    days.push_back(moment.date);
  }
  return days;
}

std::vector<double> DataFile::times(const std::vector<std::size_t>& rows,
                                    std::vector<Diagnostic>& warnings) const {
  const auto [position, holds_dates] = time_column();
  if (holds_dates) return dates(position, rows);
  std::vector<double> values = numbers(position, rows, warnings);
  const auto span_of = [&, column = position](std::size_t i) {
    return table_.span(columns_.cell(rows[i], column));
  };
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isnan(values[i])) {
      throw TableFault(span_of(i), "this row has no time", "fill it in, or delete the row");
    }
  }
  const auto is_serial = [](double value) { return value > 20'000 && value < 80'000; };
  if (!layout_.has_plain_times && says_date(time_heading()) && !values.empty() &&
      std::ranges::all_of(values, is_serial)) {
    throw TableFault(span_of(0),
                     fmt::format("'{}' may be a spreadsheet's number for a date", span_of(0).text()),
                     "add --date-format serial or --date-format number to say which");
  }
  return values;
}

std::vector<DataFile::Entry> DataFile::entries(const std::string& column,
                                               const std::vector<std::size_t>& rows,
                                               std::vector<Diagnostic>& warnings) const {
  std::vector<Entry> all;
  std::vector<Cell> cells;
  std::optional<std::size_t> position;
  if (is_wide()) {
    if (bare_label(column) != wide_column) {
      throw TableFault(table_.span(columns_.heading_cell(date_columns_.front())),
                       fmt::format("this file has a column for each date, and none for '{}'", column),
                       "leave out --column, and pick a row with --where");
    }
    for (const std::size_t it : date_columns_) cells.push_back(columns_.heading_cell(it));
    const std::vector<Moment> moments = read_dates(table_, std::exchange(cells, {}), layout_.conventions);
    for (const std::size_t row : rows) {
      for (std::size_t i = 0; i < moments.size(); ++i) {
        all.push_back({static_cast<double>(moments[i].date), 0, row, columns_.cell(row, date_columns_[i])});
      }
    }
  } else {
    position = columns_.find(column);
    const std::vector<double> moments = times(rows, warnings);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      all.push_back({moments[i], 0, rows[i], columns_.cell(rows[i], *position)});
    }
  }
  for (const Entry& entry : all) cells.push_back(entry.cell);
  const std::vector<double> values = numbers(cells, position, warnings);
  for (std::size_t i = 0; i < all.size(); ++i) all[i].value = values[i];
  return all;
}

std::vector<std::string> DataFile::labels(std::size_t column, const std::vector<std::size_t>& rows) const {
  std::vector<std::string> all;
  std::unordered_set<std::string_view> seen;
  for (const std::size_t row : rows) {
    if (seen.insert(text(row, column)).second) all.emplace_back(text(row, column));
  }
  return all;
}

}  // namespace epic
