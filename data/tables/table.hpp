#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "support/diagnostic.hpp"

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

  /// Says whether the line whose '#' is at this offset is a row after all.
  using LineTest = std::function<bool(std::size_t)>;

  /// A comma, a semicolon, a tab, a bar or spaces.
  static char separator_of(const SourcePtr& source);

  // These throw TableFault.
  explicit Table(const SourcePtr& source);
  Table(SourcePtr source, char separator, const LineTest& is_row = {});

  /// Some of another table's cells.
  Table(const Table& whole, const std::vector<std::vector<Cell>>& rows);

  const SourcePtr& source() const { return source_; }
  bool is_part() const { return is_part_; }
  char separator() const { return separator_; }
  std::size_t row_count() const { return row_starts_.size() - 1; }
  /// The number of cells in a row, which is never 0.
  std::size_t width(std::size_t row) const { return row_starts_[row + 1] - row_starts_[row] - margin_; }
  Cell cell(std::size_t row, std::size_t column) const {
    const std::size_t place = row_starts_[row] + margin_ + column;
    return {begins_[place], sizes_[place] == long_cell ? long_sizes_.at(place) : sizes_[place]};
  }
  std::vector<Cell> row(std::size_t position) const;
  /// The lines that were left out for their '#'.
  Cells comments() const { return comments_; }

  /// A quotation mark within a cell stays doubled.
  std::string_view text(const Cell& cell) const {
    return std::string_view(source_->text()).substr(cell.begin, cell.size);
  }
  /// With each doubled quotation mark made single.
  std::string label(const Cell& cell) const;
  Span span(const Cell& cell) const { return {source_, cell.begin, std::size_t{cell.begin} + cell.size}; }
  Span span(Cells cells) const { return span(cells.front()).through(span(cells.back())); }

 private:
  static constexpr std::uint8_t long_cell = 255;

  Table(SourcePtr source, char separator, const LineTest& is_row, std::size_t max_rows);

  std::size_t read_row(std::size_t offset, const LineTest& is_row);
  void store(Cell cell);
  void end_row();
  std::size_t read_cell(std::size_t offset);
  void add_cell(std::size_t begin, std::size_t end);

  SourcePtr source_;
  char separator_;
  // A cell takes 5 bytes, since the cells of a large file would otherwise outweigh its text.
  std::vector<std::uint32_t> begins_;
  std::vector<std::uint8_t> sizes_;
  std::unordered_map<std::size_t, std::uint32_t> long_sizes_;
  std::vector<std::uint32_t> row_starts_{0};
  std::vector<Cell> comments_;
  std::size_t margin_ = 0;
  bool is_part_ = false;
};

}  // namespace epic
