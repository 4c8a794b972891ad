#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "grammar/diagnostic.hpp"

namespace epic {

using TableFault = FileFault;

/// A cell's text in its file, without quotation marks or the space around it.
struct Cell {
  std::uint32_t begin = 0;
  std::uint32_t size = 0;

  bool empty() const { return size == 0; }
};

using Cells = std::span<const Cell>;

/// Delimited text as people and spreadsheets save it, cut into cells. Blank rows, comment lines, and empty
/// cells at the end of a row are left out, and so are empty columns at the left.
class Table {
 public:
  /// The separator that stands for any run of spaces.
  static constexpr char spaces = ' ';
  /// The separator of a file with one column.
  static constexpr char lines = '\n';

  /// Works out the separator: a comma, a semicolon, a tab, a bar or spaces. Throws TableFault.
  explicit Table(const SourcePtr& source);
  Table(SourcePtr source, char separator);

  const SourcePtr& source() const { return source_; }
  char separator() const { return separator_; }
  std::size_t row_count() const { return row_starts_.size() - 1; }
  Cells row(std::size_t position) const;

  /// A quotation mark within a cell stays doubled.
  std::string_view text(const Cell& cell) const {
    return std::string_view(source_->text()).substr(cell.begin, cell.size);
  }
  Span span(const Cell& cell) const { return {source_, cell.begin, std::size_t{cell.begin} + cell.size}; }
  Span span(Cells cells) const { return span(cells.front()).through(span(cells.back())); }

 private:
  Table(SourcePtr source, char separator, std::size_t most_rows);

  static char separator_of(const SourcePtr& source);
  std::size_t read_row(std::size_t offset);
  std::size_t read_cell(std::size_t offset);
  void add_cell(std::size_t begin, std::size_t end);

  SourcePtr source_;
  char separator_;
  std::vector<Cell> cells_;
  std::vector<std::size_t> row_starts_{0};
  std::size_t margin_ = 0;
};

/// Reads text, or a sheet of an .xlsx workbook. Throws UnreadableText or TableFault.
Table table_from_bytes(const std::string& name, std::string_view bytes,
                       const std::optional<std::string>& sheet, std::vector<Diagnostic>& warnings);

/// The same from a regular file, and the first sheet.
Table read_table(const std::filesystem::path& path, std::vector<Diagnostic>& warnings);

/// The letters and digits of a heading or a label, in lower case: what survives a spreadsheet or R.
std::string bare_label(std::string_view label);

}  // namespace epic
