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

std::vector<Cell> DataFile::cells_in(std::size_t column, const std::vector<std::size_t>& rows) const {
  std::vector<Cell> cells;
  cells.reserve(rows.size());
  for (const std::size_t row : rows) cells.push_back(columns_.cell(row, column));
  return cells;
}

// The cells themselves decide, or else their whole column, or else the other columns.
std::optional<char> DataFile::mark_for(Cells cells, std::optional<std::size_t> column,
                                       std::vector<Diagnostic>& warnings) const {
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
    const auto mark = evident_mark(table_, columns_.cells(other));
    if (!mark) continue;
    const Span span = table_.span(*std::ranges::find_if(cells, has_mark));
    if (const auto value = parse_number(span.text(), *mark)) {
      warnings.push_back({Severity::Warning, span,
                          fmt::format("'{}' is read as {}, by the decimal mark of column {}", span.text(),
                                      *value, columns_.headings()[other]),
                          "add --decimal point or --decimal comma to say which mark is the decimal one"});
    }
    return mark;
  }
  return std::nullopt;
}

std::vector<double> DataFile::numbers(const std::vector<Cell>& cells, std::optional<std::size_t> column,
                                      std::vector<Diagnostic>& warnings) const {
  std::vector<Cell> present = cells;
  std::erase_if(present, [&](const Cell& cell) { return is_missing(table_.text(cell)); });
  Conventions conventions = layout_.conventions;
  conventions.decimal_mark = mark_for(present, column, warnings);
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
