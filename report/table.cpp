#include "report/table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/text.hpp"

namespace epic::report {

std::string Screen::painted(std::string_view text, std::string_view style) const {
  return colour ? fmt::format("\x1b[{}m{}\x1b[0m", style, text) : std::string(text);
}

std::string Screen::hint(std::string_view text) const { return painted(spell(text, dialect), "2") + '\n'; }

std::string inert_text(const std::string& text) {
  const bool is_range =
      text.size() > 1 && text[0] == '-' && text.find_first_not_of("0123456789.e+- to") == std::string::npos;
  return text.find_first_of("=+-@\t") == 0 && !is_range ? "'" + text : text;
}

std::string csv_line(const Row& cells) {
  std::string line;
  for (const std::string& cell : cells) {
    if (&cell != cells.data()) line += ',';
    const bool quoted = cell.find_first_of(",\"\n#") != std::string::npos;
    if (quoted) line += '"';
    for (const char c : cell) line.append(c == '"' ? 2 : 1, c);
    if (quoted) line += '"';
  }
  return line + '\n';
}

std::string aligned_table(const std::vector<Row>& rows, const Screen& screen, std::string_view indent) {
  std::vector<std::size_t> widths(rows.back().size());
  std::vector<bool> numeric(widths.size(), true);
  for (const Row& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      widths[i] = std::max(widths[i], display_width(printable(row[i])));
      if (&row != rows.data() && row[i].find_first_not_of("0123456789.e+-%") != std::string::npos) {
        numeric[i] = false;
      }
    }
  }
  std::string text;
  for (const Row& row : rows) {
    if (row.empty()) continue;
    std::string line(indent);
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string cell = printable(row[i]);
      const std::string padding(widths[i] - display_width(cell), ' ');
      line += (i > 0 ? "  " : "") + (numeric[i] ? padding + cell : cell + padding);
    }
    line.erase(line.find_last_not_of(' ') + 1);
    text += (&row == rows.data() ? screen.painted(line, "1") : line) + '\n';
  }
  return text;
}

std::string csv_table(const std::vector<Row>& rows) {
  std::string text;
  for (const Row& row : rows) text += csv_line(row);
  return text;
}

std::string titled_tables(const std::vector<plot::ResultTable>& tables, const Screen& screen) {
  std::string text;
  for (const plot::ResultTable& table : tables) {
    text += (text.empty() ? "" : "\n") + screen.painted(printable(table.title), "1") + '\n' +
            aligned_table(table.rows, {}, "  ");
  }
  return text;
}

}  // namespace epic::report
