#pragma once

#include <deque>
#include <span>

#include "cli/output/json.hpp"
#include "cli/output/result_file.hpp"
#include "cli/output/table.hpp"

namespace epic::cli {

/// A table of numbers of any length: CSV, the rows of a JSON object, or for people its two ends.
class RowStream {
 public:
  RowStream(const Arguments& arguments, ResultFile& result, const std::string& model, Row headings);

  /// These three build rows in any thread.
  void add_cells(std::string& text, std::span<const double> values) const;
  void add_time(std::string& text, const Calendar& calendar, double t) const;
  void end_row(std::string& text) const;

  /// Takes whole rows.
  void write(std::string_view text);
  /// The members go only into JSON.
  void finish(const Json& members);

  /// Those of add_time.
  static Row time_headings(const Calendar& calendar) { return calendar.origin ? Row{"t", "date"} : Row{"t"}; }

 private:
  void open_cell(std::string& text) const;
  std::string table_for_people() const;

  ResultFile& result_;
  bool is_json_;
  bool is_for_people_;
  Row headings_;
  /// It waits for the first row, so that a failure before then leaves no half an object behind.
  std::string opening_;
  std::deque<std::string> kept_lines_;
  std::uint64_t dropped_lines_ = 0;
};

}  // namespace epic::cli
