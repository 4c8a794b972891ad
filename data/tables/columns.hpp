#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "data/tables/table.hpp"

namespace epic {

/// A table of records: a header with named columns, perhaps under a title, and rows below it.
class Columns {
 public:
  /// The header is the first row that holds the name and has values below it. Throws TableFault.
  Columns(const Table& table, const std::string& known_name);

  /// With the header at the given row. Without one, the columns go by their numbers.
  Columns(const Table& table, std::optional<std::size_t> header);

  /// One for each column; row names, as R writes them, have an empty heading.
  const std::vector<std::string>& headings() const { return headings_; }
  /// Takes the heading as written or, failing that, one that agrees with it, or else the column's number.
  /// Throws TableFault.
  std::size_t find(const std::string& name) const;
  /// By its heading.
  bool has(const std::string& name) const;
  /// What finds it: its heading, or its number if that is blank or repeated.
  std::string name_of(std::size_t column) const;
  /// The text above the rows, with the title and the header.
  std::string_view preamble() const;

  bool has_header() const { return first_ > 0; }
  std::size_t row_count() const { return end_ - first_; }
  Cell cell(std::size_t row, std::size_t column) const;
  std::vector<Cell> cells(std::size_t column) const;
  Cell heading_cell(std::size_t column) const;
  Span header_span() const { return table_.span(table_.row(header_)); }

 private:
  void read_header();
  bool has_row_names() const;
  std::optional<std::size_t> numbered(const std::string& name) const;

  const Table& table_;
  std::size_t header_ = 0;
  std::size_t first_ = 0;
  std::size_t end_ = 0;
  std::vector<std::string> headings_;
};

[[noreturn]] void refuse_without_header(const Table& table);

/// Whether the row holds a number or a date.
bool has_values(const Table& table, Cells row);

/// The end of the rows, leaving out notes below the last one with values.
std::size_t end_of_values(const Table& table);

/// The warning that such rows are left out, if there are any.
std::optional<Diagnostic> note_below_values(const Table& table);

}  // namespace epic
