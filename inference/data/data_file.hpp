#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tables/columns.hpp"
#include "tables/numbers.hpp"

namespace epic {

/// Keeps the rows that have this value in this column. Several for one column are alternatives.
struct Filter {
  std::string column;
  std::string value;
  bool excludes = false;
};

struct DataLayout {
  std::optional<std::string> time_column{};
  Conventions conventions{.decimal_mark = {}, .date_form = {}, .by_flags = true};
  /// The times are plain numbers, whatever they look like.
  bool has_plain_times = false;
  /// Any one heading, by which to know the header.
  std::string known_heading{};
};

enum class ColumnKind : std::uint8_t { Empty, Dates, Numbers, Text };

/// A surveillance file: long, with a column of times, or wide, with a column for each date. Methods throw
/// TableFault.
class DataFile {
 public:
  /// What the counts of a wide file are called.
  static constexpr std::string_view wide_column = "value";

  DataFile(Table table, DataLayout layout);
  DataFile(const DataFile&) = delete;
  DataFile& operator=(const DataFile&) = delete;

  const Table& table() const { return table_; }
  const Columns& columns() const { return columns_; }
  std::string_view text(std::size_t row, std::size_t column) const {
    return table_.text(columns_.cell(row, column));
  }

  bool is_wide() const { return !date_columns_.empty(); }
  bool is_date_column(std::size_t column) const;
  /// Judged from a sample of the rows.
  ColumnKind kind_of(std::size_t column) const;

  bool has_dates() const;
  std::string time_heading() const;

  std::vector<std::size_t> rows_where(const std::vector<Filter>& filters) const;

  struct Entry {
    /// A Date, if the file has dates.
    double time;
    /// NaN if it is missing.
    double value;
    std::size_t row;
    Cell cell;
  };

  /// In the file's order.
  std::vector<Entry> entries(const std::string& column, const std::vector<std::size_t>& rows,
                             std::vector<Diagnostic>& warnings) const;

  /// The column's values in these rows, with NaN for a missing one.
  std::vector<double> numbers(std::size_t column, const std::vector<std::size_t>& rows,
                              std::vector<Diagnostic>& warnings) const;

  std::vector<double> dates(std::size_t column, const std::vector<std::size_t>& rows) const;

  /// The different values in a column, in the order in which they first come.
  std::vector<std::string> labels(std::size_t column, const std::vector<std::size_t>& rows) const;

 private:
  struct TimeColumn {
    std::size_t position;
    bool holds_dates;
    /// Where the year has a column of its own: those of the week, or of the month and perhaps the day.
    std::vector<std::size_t> parts{};
  };

  static bool says_date(const std::string& heading);
  static bool says_time(const std::string& heading);
  TimeColumn time_column() const;
  std::vector<std::size_t> time_candidates() const;
  std::vector<Cell> cells_in(std::size_t column, const std::vector<std::size_t>& rows) const;
  std::vector<double> numbers(const std::vector<Cell>& cells, std::optional<std::size_t> column,
                              std::vector<Diagnostic>& warnings) const;
  std::optional<char> mark_for(Cells cells, std::optional<std::size_t> column,
                               std::vector<Diagnostic>& warnings) const;
  std::vector<double> times(const std::vector<std::size_t>& rows, std::vector<Diagnostic>& warnings) const;
  std::optional<TimeColumn> split_date(const std::vector<std::size_t>& candidates) const;
  std::vector<double> joined_dates(const TimeColumn& column, const std::vector<std::size_t>& rows) const;
  void require_plain_times(const std::vector<double>& values, std::size_t column,
                           const std::vector<std::size_t>& rows) const;
  std::vector<bool> rows_matching(const Filter& filter, std::size_t column) const;

  Table table_;
  DataLayout layout_;
  std::optional<std::size_t> wide_header_;
  Columns columns_;
  std::vector<std::size_t> date_columns_;
};

}  // namespace epic
