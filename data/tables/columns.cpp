#include "data/tables/columns.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "data/formats/table_text.hpp"
#include "data/tables/dates.hpp"
#include "data/tables/headings.hpp"
#include "data/tables/numbers.hpp"
#include "support/spelling.hpp"

namespace epic {
namespace {

bool looks_like_unit(std::string_view text) {
  return !is_missing(text) &&
         (text.find_first_of("/%([") != std::string_view::npos || text.find("°") != std::string_view::npos ||
          mentions(text, {"yyyy", "ddmm", "mmdd"}) ||
          has_word(text,
                   {"per",   "n",    "no",  "number", "count", "counts", "persons", "people",  "individuals",
                    "cases", "days", "day", "d",      "h",     "weeks",  "years",   "unit",    "units",
                    "mg",    "ml",   "l",   "kg",     "mm",    "copies", "percent", "numeric", "integer"}));
}

// Laboratories give the units in a row of their own, below the headings.
bool holds_units(const Table& table, std::size_t row) {
  const std::vector<Cell> cells = table.row(row);
  const auto is_garbled_value = [&](const Cell& cell) {
    const std::string_view text = table.text(cell);
    return text.find_first_of("0123456789") == 0 && !text.starts_with("10^") &&
           !(text.starts_with("1/") && text.find_first_of("0123456789", 1) == std::string_view::npos);
  };
  return row + 1 < table.row_count() && has_values(table, table.row(row + 1)) && !has_values(table, cells) &&
         std::ranges::none_of(cells, is_garbled_value) &&
         std::ranges::any_of(cells, [&](const Cell& cell) { return looks_like_unit(table.text(cell)); });
}

// Unlike units, the headings below a row that groups them are all there, and all differ.
bool are_units_of(const Table& table, std::size_t row) {
  const std::vector<Cell> above = table.row(row - 1);
  const std::vector<Cell> cells = table.row(row);
  const auto plain_units = std::ranges::count_if(cells, [&](const Cell& cell) {
    const std::string_view text = table.text(cell);
    return text.empty() || text.starts_with('(') || text.starts_with('[') || text == "%" || text == "n" ||
           text.find('/') != std::string_view::npos || mentions(text, {"yyyy"});
  });
  return holds_units(table, row) && above.size() >= std::max<std::size_t>(cells.size(), 2) &&
         plain_units > 0 && table.separator() != Table::spaces && !has_values(table, above) &&
         std::ranges::none_of(above, &Cell::empty);
}

// A line list may begin with cases that have no date, and so no values at all. The header is above them.
std::size_t above_undated_rows(const Table& table, std::size_t row) {
  const std::vector<Cell> values = table.row(row + 1);
  const auto date =
      std::ranges::find_if(values, [&](const Cell& it) { return looks_like_date(table.text(it)); });
  if (date == values.end()) return row;
  const auto column = static_cast<std::size_t>(date - values.begin());
  const auto is_undated = [&](std::size_t i) {
    const std::string_view text = column < table.width(i) ? table.text(table.cell(i, column)) : "";
    return is_missing(text) || is_suppressed(text);
  };
  std::size_t top = row;
  while (top > 0 && is_undated(top)) --top;
  const std::vector<Cell> header = table.row(top);
  const bool is_header = !is_undated(top) && header.size() >= std::max(values.size(), table.width(row)) &&
                         !has_values(table, header);
  return is_header ? top : row;
}

// A row such as "March 2023,NA", or one of a line list that is dated by months.
bool is_dated_by_period(const Table& table, std::size_t row) {
  const std::vector<Cell> cells = table.row(row);
  for (std::size_t i = 0; row > 0 && i < std::min(cells.size(), table.width(row - 1)); ++i) {
    if (looks_like_date_or_period(table.text(cells[i])) &&
        looks_like_date_or_period(table.text(table.cell(row - 1, i)))) {
      return true;
    }
  }
  return false;
}

}  // namespace

bool has_values(const Table& table, Cells row) {
  return std::ranges::any_of(row, [&](const Cell& cell) {
    const std::string_view text = table.text(cell);
    return looks_like_number(text) || looks_like_date(text) || text == uncalculated_cell;
  });
}

std::size_t end_of_values(const Table& table) {
  std::size_t end = table.row_count();
  while (end > 0 && !has_values(table, table.row(end - 1)) && !is_dated_by_period(table, end - 1)) --end;
  if (end > 0) return end;
  for (std::size_t i = 0; i < table.row_count(); ++i) {
    const Cell last = table.row(i).back();
    if (table.text(last).ends_with('%')) refuse_as_number(table, last);
  }
  throw TableFault({table.source(), 0, 0},
                   table.row_count() == 0 ? "this table is empty" : "this table holds no numbers",
                   "separate its columns with commas, semicolons, tabs or spaces");
}

std::optional<Diagnostic> note_below_values(const Table& table) {
  const std::size_t end = end_of_values(table);
  if (end == table.row_count()) return std::nullopt;
  return Diagnostic{Severity::Warning, table.span(table.row(end)),
                    "there are no numbers from here on, so these rows are left out",
                    "fill them in, or start a note with '#'"};
}

void refuse_without_header(const Table& table) {
  throw TableFault(
      table.span(table.row(0)), "this table has no header",
      fmt::format("add a first row that names each column, as in 'date,transit'{}",
                  table.comments().empty() ? "" : "; if that row begins with '#', add ⟨hash rows⟩"));
}

Columns::Columns(const Table& table, const std::string& known_name)
    : table_(table), end_(end_of_values(table)) {
  constexpr std::size_t deepest_header = 100;
  std::optional<std::size_t> named;
  std::optional<std::size_t> likely;
  for (std::size_t i = 0; i + 1 < std::min(end_, deepest_header) && !named; ++i) {
    const std::vector<Cell> row = table.row(i);
    const bool has_values_below =
        has_values(table, table.row(i + 1)) || (i + 2 < end_ && is_dated_by_period(table, i + 2));
    const bool tops_values = has_values_below && row.size() + 1 >= table.width(i + 1);
    if (tops_values && !has_values(table, row) && (!likely || row.size() > table.width(*likely))) {
      likely = i > 0 && are_units_of(table, i) ? i - 1 : above_undated_rows(table, i);
    }
    const bool holds_name = std::ranges::any_of(
        row, [&](const Cell& cell) { return labels_agree(known_name, table.text(cell)); });
    // A title may mention the name too, but it is not as wide as the rows.
    // A column's number is no heading, where a row of values happens to hold it.
    const bool is_value = looks_like_number(known_name) && likely && table.width(*likely) >= row.size();
    if (holds_name && !is_value && row.size() + (tops_values ? 1 : 0) >= table.width(end_ - 1) &&
        (tops_values || table.separator() != Table::spaces)) {
      named = i;
    }
  }
  if (!named && !likely) refuse_without_header(table);
  header_ = named ? *named : *likely;
  read_header();
}

Columns::Columns(const Table& table, std::optional<std::size_t> header)
    : table_(table),
      header_(header.value_or(0)),
      end_(std::max(end_of_values(table), header ? *header + 2 : 0)) {
  if (header) {
    read_header();
    return;
  }
  for (std::size_t row = 0; row < end_; ++row) {
    while (headings_.size() < table.width(row)) {
      headings_.push_back(std::to_string(headings_.size() + 1));
    }
  }
}

void Columns::read_header() {
  const Table& table = table_;
  first_ = header_ + (header_ + 2 < end_ && holds_units(table, header_ + 1) ? 2 : 1);
  for (const Cell& cell : table.row(header_)) headings_.push_back(table.label(cell));

  std::size_t wider = 0;
  for (std::size_t i = first_; i < end_; ++i) {
    wider += table.width(i) == headings_.size() + 1 ? 1 : 0;
  }
  if (wider == row_count() && has_row_names()) headings_.insert(headings_.begin(), "");
  for (std::size_t i = first_; i < end_; ++i) {
    if (table.width(i) <= headings_.size()) continue;
    throw TableFault(
        table.span(table.row(i)),
        fmt::format("this row has {} cells, but the header has {}", table.width(i), headings_.size()),
        "put quotation marks around a cell that holds the separator, or separate columns with semicolons");
  }
}

// R writes row names without a heading, and in quotation marks; an unquoted decimal comma also widens every
// row.
bool Columns::has_row_names() const {
  const Cell first = table_.cell(first_, 0);
  return table_.separator() != ',' || (first.begin > 0 && table_.source()->text()[first.begin - 1] == '"');
}

std::size_t Columns::find(const std::string& name) const {
  for (const bool exactly : {true, false}) {
    const auto matches = [&](const std::string& heading) {
      return exactly ? heading == name : labels_agree(name, heading);
    };
    std::vector<std::string> alike;
    std::ranges::copy_if(headings_, std::back_inserter(alike), matches);
    if (alike.size() == 1) {
      return static_cast<std::size_t>(std::ranges::find(headings_, alike[0]) - headings_.begin());
    }
    if (alike.size() > 1) {
      throw TableFault(header_span(), fmt::format("two columns are called '{}'", name),
                       exactly ? "rename one of them, or give its number"
                               : "write it as the file does: " + join_words(alike, "or"));
    }
  }
  if (const auto position = numbered(name)) return *position;
  if (first_ == 0) refuse_without_header(table_);
  throw TableFault(header_span(), fmt::format("no column is called '{}'", name),
                   suggest(name, headings_, "the columns are " + join_words(headings_)));
}

// Where headings are numbers themselves, such as ages, a number that is not among them is a mistake.
std::optional<std::size_t> Columns::numbered(const std::string& name) const {
  const auto number = parse_number(name, '.');
  if (!number || *number < 1 || *number > static_cast<double>(headings_.size()) ||
      name != std::to_string(static_cast<std::size_t>(*number)) ||
      std::ranges::any_of(headings_, looks_like_number)) {
    return std::nullopt;
  }
  return static_cast<std::size_t>(*number) - 1;
}

bool Columns::has(const std::string& name) const {
  return std::ranges::any_of(
      headings_, [&](const std::string& heading) { return heading == name || labels_agree(name, heading); });
}

std::string Columns::name_of(std::size_t column) const {
  const bool is_own = !headings_[column].empty() && std::ranges::count(headings_, headings_[column]) == 1;
  return is_own ? headings_[column] : std::to_string(column + 1);
}

std::string_view Columns::preamble() const {
  constexpr std::size_t longest = 20'000;
  const std::string_view text = std::string_view(table_.source()->text()).substr(0, cell(0, 0).begin);
  return text.substr(text.size() - std::min(text.size(), longest));
}

Cell Columns::cell(std::size_t row, std::size_t column) const {
  const std::size_t width = table_.width(first_ + row);
  const Cell own = table_.cell(first_ + row, std::min(column, width - 1));
  return column < width ? own : Cell{own.begin + own.size, 0};
}

std::vector<Cell> Columns::cells(std::size_t column) const {
  std::vector<Cell> all;
  all.reserve(row_count());
  for (std::size_t row = 0; row < row_count(); ++row) all.push_back(cell(row, column));
  return all;
}

Cell Columns::heading_cell(std::size_t column) const {
  if (first_ == 0) return cell(0, column);
  const std::size_t unnamed = headings_.size() - table_.width(header_);
  return column < unnamed ? Cell{table_.cell(header_, 0).begin, 0} : table_.cell(header_, column - unnamed);
}

}  // namespace epic
