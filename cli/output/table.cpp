#include "cli/output/table.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "cli/output/terminal.hpp"
#include "grammar/text.hpp"

namespace epic::cli {

void append_number(std::string& text, double value) {
  std::array<char, 40> buffer{};
  // Left to itself, to_chars would write a million as 1e+06.
  const bool is_plain = std::abs(value) >= 1e-4 && std::abs(value) < 1e16;
  const auto written = is_plain ? std::to_chars(buffer.begin(), buffer.end(), value, std::chars_format::fixed)
                                : std::to_chars(buffer.begin(), buffer.end(), value + 0.0);
  text.append(buffer.data(), written.ptr);
}

std::string exact(double value) {
  std::string text;
  append_number(text, value);
  return text;
}

std::string exact_or_blank(double value) { return std::isnan(value) ? "" : exact(value); }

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

std::string aligned_table(const std::vector<Row>& rows, bool colour, std::string_view indent) {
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
    text += painted(line, "1", colour && &row == rows.data()) + '\n';
  }
  return text;
}

std::string table_text(const std::vector<Row>& rows, bool for_people, bool colour) {
  if (for_people) return aligned_table(rows, colour);
  std::string text;
  for (const Row& row : rows) text += csv_line(row);
  return text;
}

std::string titled_tables(const std::vector<plot::ResultTable>& tables, bool colour) {
  std::string text;
  for (const plot::ResultTable& table : tables) {
    text += (text.empty() ? "" : "\n") + painted(printable(table.title), "1", colour) + '\n' +
            aligned_table(table.rows, false, "  ");
  }
  return text;
}

}  // namespace epic::cli
