#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "tables/table.hpp"

namespace epic {

/// A week stands for its Sunday and a month for its last day. Serial dates are a spreadsheet's count of days.
enum class DateForm : std::uint8_t { DayFirst, MonthFirst, YearFirst, Week, Month, Serial };

/// What a file leaves open and the user has settled.
struct Conventions {
  /// '.' or ','.
  std::optional<char> decimal_mark;
  std::optional<DateForm> date_form;
  /// Whether it is settled by flags, or else in a model's text.
  bool by_flags = false;
};

/// Reads a finite number with the given decimal mark. The other mark, a space or an apostrophe may group
/// thousands.
std::optional<double> parse_number(std::string_view text, char decimal_mark);

bool looks_like_number(std::string_view text);

/// Blank, or a mark such as NA.
bool is_missing(std::string_view text);

/// Throws a TableFault that says why the cell is not a number.
[[noreturn]] void refuse_as_number(const Table& table, const Cell& cell);

/// The decimal mark that these cells prove, if they do. Those that are not numbers are passed over.
std::optional<char> evident_mark(const Table& table, Cells cells);

/// Reads the cells under the one decimal mark that suits them all. Throws TableFault for a cell that is no
/// number, and where the mark is truly in doubt; where it is merely uncertain, it warns.
std::vector<double> read_numbers(const Table& table, Cells cells, const Conventions& conventions,
                                 std::vector<Diagnostic>& warnings);

}  // namespace epic
