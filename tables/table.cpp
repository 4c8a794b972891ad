#include "tables/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <map>
#include <utility>

#include "grammar/limits.hpp"
#include "grammar/text.hpp"
#include "tables/dates.hpp"
#include "tables/numbers.hpp"
#include "tables/workbook.hpp"

namespace epic {
namespace {

constexpr std::string_view excel_hint = "sep=";

// How well a sample of rows reads under one separator.
struct Fit {
  /// The commonest number of cells in the rows that hold a value.
  std::size_t width = 0;
  /// The share of those rows' cells that are values.
  double values = 0;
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
    ++widths[sample.row(i).size()];
    cells += static_cast<double>(sample.row(i).size());
    values += static_cast<double>(count);
  }
  Fit fit{0, cells > 0 ? values / cells : 0};
  std::size_t most = 0;
  for (const auto& [width, rows] : widths) {
    if (rows < most) continue;
    most = rows;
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

Table::Table(SourcePtr source, char separator)
    : Table(std::move(source), separator, std::numeric_limits<std::size_t>::max()) {}

char Table::separator_of(const SourcePtr& source) {
  constexpr std::size_t sample_rows = 60;
  const std::string& text = source->text();
  if (text.starts_with(excel_hint) && text.size() > excel_hint.size()) return text[excel_hint.size()];
  const auto fit = [&](char separator) {
    try {
      return fit_of(Table(source, separator, sample_rows));
    } catch (const TableFault&) {
      return Fit{};
    }
  };
  // These two cannot be part of a number, so they count wherever they divide the rows of values.
  for (const char separator : {';', '|'}) {
    if (fit(separator).width > 1) return separator;
  }
  const Fit by_tabs = fit('\t');
  const Fit by_commas = fit(',');
  const Fit by_spaces = fit(spaces);
  if (by_tabs.width > 1 && (by_commas.width <= 1 || by_tabs.values >= by_commas.values)) return '\t';
  const bool spaces_read_better = by_commas.width <= 1 || by_spaces.values > by_commas.values;
  return by_spaces.width > 1 && spaces_read_better ? spaces : ',';
}

Table::Table(SourcePtr source, char separator, std::size_t most_rows)
    : source_(std::move(source)), separator_(separator) {
  const std::string& text = source_->text();
  std::size_t offset = text.starts_with(excel_hint) ? source_->line_end(0) + 1 : 0;
  if (most_rows > text.size()) {
    const auto ends =
        std::ranges::count_if(text, [separator](char c) { return c == separator || c == '\n'; });
    cells_.reserve(std::min(static_cast<std::size_t>(ends) + 1, limits::table_cells));
  }
  while (offset < text.size() && row_count() < most_rows) offset = read_row(offset);
  std::size_t margin = std::numeric_limits<std::size_t>::max();
  for (std::size_t i = 0; i < row_count() && margin > 0; ++i) {
    margin = std::min<std::size_t>(margin, std::ranges::find_if_not(row(i), &Cell::empty) - row(i).begin());
  }
  margin_ = margin;
}

Cells Table::row(std::size_t position) const {
  return Cells(cells_)
      .subspan(row_starts_[position], row_starts_[position + 1] - row_starts_[position])
      .subspan(margin_);
}

std::size_t Table::read_row(std::size_t offset) {
  const std::string& text = source_->text();
  const std::size_t first = std::min(text.find_first_not_of(" \t", offset), text.size());
  if (opens_comment(std::string_view(text).substr(first))) return source_->line_end(first) + 1;
  do {
    offset = read_cell(offset) + 1;
  } while (offset <= text.size() && text[offset - 1] != '\n');
  while (cells_.size() > row_starts_.back() && cells_.back().empty()) cells_.pop_back();
  if (cells_.size() > row_starts_.back()) row_starts_.push_back(cells_.size());
  return offset;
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
  if (cells_.size() >= limits::table_cells) {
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
  cells_.push_back(
      {static_cast<std::uint32_t>(content.data() - text.data()), static_cast<std::uint32_t>(content.size())});
}

Table table_from_bytes(const std::string& name, std::string_view bytes,
                       const std::optional<std::string>& sheet, std::vector<Diagnostic>& warnings) {
  if (bytes.starts_with("PK\3\4")) return {read_sheet(name, bytes, sheet, warnings), ','};
  if (bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw UnreadableText("it is an .xls workbook, or one with a password; save it as plain .xlsx or as CSV");
  }
  if (bytes.starts_with("\x1F\x8B")) throw UnreadableText("it is compressed; unpack it with gunzip");
  if (sheet) throw UnreadableText("it is not a workbook, and has no sheets");
  return Table(make_source(name, decode_text(bytes)));
}

Table read_table(const std::filesystem::path& path, std::vector<Diagnostic>& warnings) {
  refuse_special_file(path);
  return table_from_bytes(path.string(), read_bytes(path, limits::table_bytes), std::nullopt, warnings);
}

std::string bare_label(std::string_view label) {
  const std::string folded = fold_lookalikes(label);
  std::string bare;
  for (std::string_view rest = folded; !rest.empty();) {
    const std::string_view before = rest;
    const char32_t code_point = take_code_point(rest);
    if (code_point != '_' && continues_name(code_point)) {
      bare += before.substr(0, before.size() - rest.size());
    }
  }
  return bare;
}

}  // namespace epic
