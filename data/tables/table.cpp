#include "data/tables/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <map>
#include <utility>

#include "data/tables/dates.hpp"
#include "data/tables/numbers.hpp"
#include "support/limits.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

constexpr std::string_view excel_hint = "sep=";

// How well a sample of rows reads under one separator.
struct Fit {
  /// The commonest number of cells in the rows that hold a value.
  std::size_t width = 0;
  /// The share of those rows' cells that are values.
  double values = 0;
  /// How many rows have that width.
  std::size_t rows = 0;
};

Fit fit_of(const Table& sample) {
  std::map<std::size_t, std::size_t> widths;
  double cells = 0;
  double values = 0;
  for (std::size_t i = 0; i < sample.row_count(); ++i) {
    const auto count = std::ranges::count_if(sample.row(i), [&](const Cell& cell) {
      const std::string_view text = sample.text(cell);
      return (looks_like_number(text) && text.find(' ') == std::string_view::npos) || looks_like_date(text);
    });
    if (count == 0) continue;
    ++widths[sample.width(i)];
    cells += static_cast<double>(sample.width(i));
    values += static_cast<double>(count);
  }
  Fit fit{0, cells > 0 ? values / cells : 0};
  for (const auto& [width, rows] : widths) {
    if (rows < fit.rows) continue;
    fit.rows = rows;
    fit.width = width;
  }
  return fit;
}

// A spreadsheet's error values begin with '#' too, and their rows must not vanish.
bool opens_comment(std::string_view rest) {
  if (!rest.starts_with('#') || rest.starts_with("#N/A")) return false;
  const std::size_t end = rest.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ/0", 1);
  return end < 4 || end == std::string_view::npos || (rest[end] != '!' && rest[end] != '?');
}

}  // namespace

Table::Table(const SourcePtr& source) : Table(source, separator_of(source)) {}

Table::Table(SourcePtr source, char separator, const LineTest& is_row)
    : Table(std::move(source), separator, is_row, std::numeric_limits<std::size_t>::max()) {}

Table::Table(const Table& whole, const std::vector<std::vector<Cell>>& rows)
    : source_(whole.source_), separator_(whole.separator_), is_part_(true) {
  for (const std::vector<Cell>& cells : rows) {
    for (const Cell cell : cells) store(cell);
    end_row();
  }
}

char Table::separator_of(const SourcePtr& source) {
  constexpr std::size_t sample_rows = 60;
  const std::string& text = source->text();
  if (text.starts_with(excel_hint) && text.size() > excel_hint.size()) return text[excel_hint.size()];
  const auto fit = [&](char separator) {
    try {
      // Every row may begin with a label such as #1.
      const auto is_numbered = [&](std::size_t at) { return text[at + 1] >= '0' && text[at + 1] <= '9'; };
      return fit_of(Table(source, separator, is_numbered, sample_rows));
    } catch (const TableFault&) {
      return Fit{};
    }
  };
  const Fit by_tabs = fit('\t');
  const Fit by_commas = fit(',');
  // These two cannot be part of a number, so they count wherever they divide more than a stray row of values.
  for (const char separator : {';', '|'}) {
    const Fit own = fit(separator);
    const auto outweighs = [&](const Fit& other) { return other.width > 1 && other.rows > 3 * own.rows; };
    if (own.width > 1 && !outweighs(by_commas) && !outweighs(by_tabs)) return separator;
  }
  const Fit by_spaces = fit(spaces);
  if (by_tabs.width > 1 && (by_commas.width <= 1 || by_tabs.values >= by_commas.values)) return '\t';
  const bool spaces_read_better = by_commas.width <= 1 || by_spaces.values > by_commas.values;
  return by_spaces.width > 1 && spaces_read_better ? spaces : ',';
}

Table::Table(SourcePtr source, char separator, const LineTest& is_row, std::size_t max_rows)
    : source_(std::move(source)), separator_(separator) {
  const std::string& text = source_->text();
  std::size_t offset = text.starts_with(excel_hint) ? source_->line_end(0) + 1 : 0;
  if (max_rows > text.size()) {
    const auto ends =
        std::ranges::count_if(text, [separator](char c) { return c == separator || c == '\n'; });
    begins_.reserve(std::min(static_cast<std::size_t>(ends) + 1, limits::table_cells));
    sizes_.reserve(begins_.capacity());
  }
  while (offset < text.size() && row_count() < max_rows) offset = read_row(offset, is_row);
  std::size_t margin = std::numeric_limits<std::size_t>::max();
  for (std::size_t i = 0; i < row_count() && margin > 0; ++i) {
    std::size_t blanks = 0;
    while (cell(i, blanks).empty()) ++blanks;
    margin = std::min(margin, blanks);
  }
  margin_ = margin;
}

std::vector<Cell> Table::row(std::size_t position) const {
  std::vector<Cell> cells(width(position));
  for (std::size_t i = 0; i < cells.size(); ++i) cells[i] = cell(position, i);
  return cells;
}

std::string Table::label(const Cell& cell) const {
  std::string label;
  bool follows_quote = false;
  for (const char c : text(cell)) {
    if (c != '"' || !follows_quote) label += c;
    follows_quote = c == '"' && !follows_quote;
  }
  return label;
}

std::size_t Table::read_row(std::size_t offset, const LineTest& is_row) {
  const std::string& text = source_->text();
  const std::size_t first = std::min(text.find_first_not_of(" \t", offset), text.size());
  if (opens_comment(std::string_view(text).substr(first)) && !(is_row && is_row(first))) {
    const std::size_t end = source_->line_end(first);
    comments_.push_back({static_cast<std::uint32_t>(first), static_cast<std::uint32_t>(end - first)});
    return end + 1;
  }
  do {
    offset = read_cell(offset) + 1;
  } while (offset <= text.size() && text[offset - 1] != '\n');
  end_row();
  return offset;
}

void Table::store(Cell cell) {
  if (cell.size >= long_cell) long_sizes_[begins_.size()] = cell.size;
  begins_.push_back(cell.begin);
  sizes_.push_back(static_cast<std::uint8_t>(std::min<std::uint32_t>(cell.size, long_cell)));
}

void Table::end_row() {
  while (sizes_.size() > row_starts_.back() && sizes_.back() == 0) sizes_.pop_back();
  begins_.resize(sizes_.size());
  if (sizes_.size() > row_starts_.back()) row_starts_.push_back(static_cast<std::uint32_t>(sizes_.size()));
}

// Returns the offset of the separator or line end after the cell.
std::size_t Table::read_cell(std::size_t offset) {
  const std::string_view text = source_->text();
  const auto ends_cell = [text, one = separator_,
                          other = separator_ == spaces ? '\t' : '\n'](std::size_t at) {
    return at >= text.size() || text[at] == '\n' || text[at] == one || text[at] == other;
  };
  const auto past_blanks = [&](std::size_t at) {
    while (at < text.size() && (text[at] == ' ' || (text[at] == '\t' && separator_ != '\t'))) ++at;
    return at;
  };
  std::size_t begin = past_blanks(offset);
  std::size_t end = begin;
  std::size_t after = 0;
  if (begin < text.size() && text[begin] == '"') {
    end = text.find('"', begin + 1);
    while (end != std::string_view::npos && text.substr(end, 2) == "\"\"") end = text.find('"', end + 2);
    if (end == std::string_view::npos) {
      throw TableFault({source_, begin, begin + 1}, "this quotation mark is never closed",
                       "close it, or delete it");
    }
    after = ends_cell(end + 1) ? end + 1 : past_blanks(end + 1);
  }
  if (after > 0 && ends_cell(after)) {
    ++begin;
  } else {
    for (end = begin; !ends_cell(end);) ++end;
    after = end;
  }
  add_cell(begin, end);
  return after;
}

void Table::add_cell(std::size_t begin, std::size_t end) {
  const std::string_view text = source_->text();
  if (begins_.size() >= limits::table_cells) {
    throw TableFault({source_, begin, begin},
                     fmt::format("the table has more cells than the limit of {}", limits::table_cells),
                     "use a smaller file");
  }
  if (end - begin > limits::cell_bytes) {
    throw TableFault(
        {source_, begin, begin + 1},
        fmt::format("this cell is larger than the limit of {} MB", limits::cell_bytes / 1'000'000),
        "look for a stray quotation mark, or shorten the cell");
  }
  const auto is_ink = [](char c) { return c > ' ' && c < '\x7F'; };
  std::string_view content = text.substr(begin, end - begin);
  if (!content.empty() && !(is_ink(content.front()) && is_ink(content.back()))) content = trim(content);
  store(
      {static_cast<std::uint32_t>(content.data() - text.data()), static_cast<std::uint32_t>(content.size())});
}

}  // namespace epic
