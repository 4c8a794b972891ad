#include "tables/columns.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "grammar/spelling.hpp"
#include "tables/dates.hpp"

namespace epic {
namespace {

// R puts an X before a heading that starts with a digit.
bool is_heading_for(std::string_view heading, const std::string& bare_name) {
  const std::string bare = bare_label(heading);
  return !bare.empty() &&
         (bare == bare_name || (bare == "x" + bare_name && bare_name.find_first_of("0123456789") == 0));
}

}  // namespace

bool has_values(const Table& table, Cells row) {
  return std::ranges::any_of(row, [&](const Cell& cell) {
    return looks_like_number(table.text(cell)) || looks_like_date(table.text(cell));
  });
}

std::size_t end_of_values(const Table& table) {
  std::size_t end = table.row_count();
  while (end > 0 && !has_values(table, table.row(end - 1))) --end;
  if (end > 0) return end;
  for (std::size_t i = 0; i < table.row_count(); ++i) {
    const Cell& last = table.row(i).back();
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

Columns::Columns(const Table& table, const std::string& known_name)
    : table_(table), end_(end_of_values(table)) {
  constexpr std::size_t deepest_header = 100;
  const std::string bare_name = bare_label(known_name);
  std::optional<std::size_t> named;
  std::optional<std::size_t> likely;
  for (std::size_t i = 0; i + 1 < std::min(end_, deepest_header) && !named; ++i) {
    const Cells row = table.row(i);
    const bool tops_values = has_values(table, table.row(i + 1)) && row.size() + 1 >= table.row(i + 1).size();
    if (tops_values && !has_values(table, row) && (!likely || row.size() > table.row(*likely).size())) {
      likely = i;
    }
    const bool holds_name = std::ranges::any_of(
        row, [&](const Cell& cell) { return is_heading_for(table.text(cell), bare_name); });
    // A title may mention the name too, but it is not as wide as the rows.
    if (holds_name && row.size() + (tops_values ? 1 : 0) >= table.row(end_ - 1).size() &&
        (tops_values || table.separator() != Table::spaces)) {
      named = i;
    }
  }
  if (!named && !likely) {
    throw TableFault(table.span(table.row(0)), "this table has no header",
                     "add a first row that names each column, as in 'date,transit'");
  }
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
    while (headings_.size() < table.row(row).size()) {
      headings_.push_back(std::to_string(headings_.size() + 1));
    }
  }
}

void Columns::read_header() {
  const Table& table = table_;
  first_ = header_ + 1;
  for (const Cell& cell : table.row(header_)) headings_.emplace_back(table.text(cell));

  std::size_t wider = 0;
  for (std::size_t i = header_ + 1; i < end_; ++i) {
    wider += table.row(i).size() == headings_.size() + 1 ? 1 : 0;
  }
  if (wider == end_ - header_ - 1 && has_row_names()) headings_.insert(headings_.begin(), "");
  for (std::size_t i = header_ + 1; i < end_; ++i) {
    if (table.row(i).size() <= headings_.size()) continue;
    throw TableFault(
        table.span(table.row(i)),
        fmt::format("this row has {} cells, but the header has {}", table.row(i).size(), headings_.size()),
        "put quotation marks around a cell that holds the separator, or separate columns with semicolons");
  }
}

// R writes row names without a heading, and in quotation marks; an unquoted decimal comma also widens every
// row.
bool Columns::has_row_names() const {
  const Cell& first = table_.row(header_ + 1).front();
  return table_.separator() != ',' || (first.begin > 0 && table_.source()->text()[first.begin - 1] == '"');
}

std::size_t Columns::find(const std::string& name) const {
  const std::string bare_name = bare_label(name);
  for (const bool exactly : {true, false}) {
    const auto matches = [&](const std::string& heading) {
      return exactly ? heading == name : is_heading_for(heading, bare_name);
    };
    const auto count = std::ranges::count_if(headings_, matches);
    if (count == 1) {
      return static_cast<std::size_t>(std::ranges::find_if(headings_, matches) - headings_.begin());
    }
    if (count > 1) {
      throw TableFault(header_span(), fmt::format("two columns are called '{}'", name), "rename one of them");
    }
  }
  throw TableFault(header_span(), fmt::format("no column is called '{}'", name),
                   suggest(name, headings_, "the columns are " + join_words(headings_)));
}

bool Columns::has(const std::string& name) const {
  const std::string bare_name = bare_label(name);
  return std::ranges::any_of(headings_, [&](const std::string& heading) {
    return heading == name || is_heading_for(heading, bare_name);
  });
}

Cell Columns::cell(std::size_t row, std::size_t column) const {
  const Cells own = table_.row(first_ + row);
  return column < own.size() ? own[column] : Cell{own.back().begin + own.back().size, 0};
}

std::vector<Cell> Columns::cells(std::size_t column) const {
  std::vector<Cell> all;
  all.reserve(row_count());
  for (std::size_t row = 0; row < row_count(); ++row) all.push_back(cell(row, column));
  return all;
}

Cell Columns::heading_cell(std::size_t column) const {
  if (first_ == 0) return cell(0, column);
  const Cells header = table_.row(header_);
  const std::size_t unnamed = headings_.size() - header.size();
  return column < unnamed ? Cell{header.front().begin, 0} : header[column - unnamed];
}

}  // namespace epic
