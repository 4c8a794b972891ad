#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "data/records/time_column.hpp"
#include "data/tables/columns.hpp"
#include "data/tables/dates.hpp"
#include "data/tables/numbers.hpp"

namespace epic {

/// A condition on a column. Several that pick values of one column are alternatives.
struct Filter {
  enum class Relation : std::uint8_t { Equal, Unequal, Below, AtMost, Above, AtLeast };

  std::string column;
  std::string value;
  Relation relation = Relation::Equal;

  bool picks() const { return relation == Relation::Equal; }
  bool compares() const { return relation > Relation::Unequal; }
  /// As `age>=65`.
  std::string text() const;
};

struct DataLayout {
  /// One column, or those of a date's parts, as in `year,week`.
  std::optional<std::string> time_column{};
  /// What the times are, whatever they look like.
  std::optional<TimeKind> times{};
  Conventions conventions{};
  /// The date on which the values were known.
  std::optional<std::string> as_of{};
  /// The file is a line list, with a row for each case.
  bool counts_rows = false;
  /// The file gives arrays or sets of parameters, so its rows need no times.
  bool is_timeless = false;
  /// Any one heading, by which to know the header.
  std::string known_heading{};
  /// If the file gives an input of a model: that model's. Its times may then be in the first column.
  std::optional<Calendar> model_calendar{};
};

enum class ColumnKind : std::uint8_t { Empty, Dates, Numbers, Text };

struct DateRange {
  Date first;
  Date last;
};

using RowList = std::vector<std::size_t>;

/// A file of records: long, with a column of times, or wide, with a column for each date. Methods throw
/// TableFault. It remembers what it has worked out, so it serves one thread.
class DataFile {
 public:
  DataFile(std::shared_ptr<const Table> table, DataLayout layout);
  DataFile(const DataFile&) = delete;
  DataFile& operator=(const DataFile&) = delete;

  const Table& table() const { return *table_; }
  const std::shared_ptr<const Table>& shared_table() const { return table_; }
  const DataLayout& layout() const { return layout_; }
  const Columns& columns() const { return columns_; }
  const std::string& heading(std::size_t column) const { return columns_.headings()[column]; }
  std::string_view text(std::size_t row, std::size_t column) const {
    return table_->text(columns_.cell(row, column));
  }
  Span span(std::size_t row, std::size_t column) const { return table_->span(columns_.cell(row, column)); }
  RowList all_rows() const;
  std::size_t row_of(const Cell& cell) const;

  bool is_wide() const { return !date_columns_.empty(); }
  /// What the counts are called where no column holds them: `value` in a wide file, `count` in a line list.
  std::optional<std::string> implied_column() const;
  bool is_date_column(std::size_t column) const;
  /// Judged from a sample of the rows.
  ColumnKind kind_of(std::size_t column) const;
  /// Whether the text marks a value as missing or suppressed.
  bool lacks_value(std::string_view text) const;

  /// Of a long file.
  const TimeColumn& time_column() const;
  bool has_dates() const;
  std::string time_heading() const;
  /// That of the weeks which have been read so far, or the one that was asked for.
  std::optional<WeekCalendar>& week_calendar() const { return week_calendar_; }

  struct Entry {
    /// A Date, if the file has dates.
    double time;
    /// NaN if it is missing.
    double value;
    Cell cell;
  };

  /// In the file's order.
  std::vector<Entry> entries(const std::string& column, const RowList& rows,
                             std::vector<Diagnostic>& warnings) const;

  /// The column's values in these rows, with NaN for a missing one.
  std::vector<double> numbers(std::size_t column, const RowList& rows,
                              std::vector<Diagnostic>& warnings) const;

  /// The form that the user has given holds for the column of times, and for others that it suits.
  std::vector<Moment> dates(std::size_t column, const RowList& rows, std::vector<Diagnostic>& warnings) const;

  /// The days of the date or the period that an option's text gives. A week is one of the file's calendar.
  DateRange dates_given(const std::string& option, const std::string& text) const;

  /// The different values in a column, in the order in which they first come.
  std::vector<std::string> labels(std::size_t column, const RowList& rows) const;

  /// The header and these rows, without some of the columns.
  Table part(const RowList& rows, const std::vector<std::size_t>& dropped_columns = {}) const;

 private:
  std::vector<Cell> cells_in(std::size_t column, const RowList& rows) const;
  std::vector<Moment> dates(Cells cells, Conventions conventions, DateEvidence evidence,
                            std::vector<Diagnostic>& warnings) const;
  std::vector<double> numbers(const std::vector<Cell>& cells, std::optional<std::size_t> column,
                              std::vector<Diagnostic>& warnings) const;
  std::optional<char> mark_for(Cells cells, std::optional<std::size_t> column,
                               std::vector<Diagnostic>& warnings) const;
  void warn_of_marks(const std::vector<Cell>& cells, std::vector<Diagnostic>& warnings) const;

  std::shared_ptr<const Table> table_;
  DataLayout layout_;
  std::optional<std::size_t> wide_header_;
  Columns columns_;
  std::vector<std::size_t> date_columns_;
  mutable std::vector<std::optional<ColumnKind>> kinds_;
  mutable std::optional<TimeColumn> time_column_;
  mutable std::optional<WeekCalendar> week_calendar_;
};

/// Throws a TableFault that points into the option's text.
[[noreturn]] void refuse_option(const std::string& option, const std::string& text, std::string message,
                                std::string advice);

}  // namespace epic
