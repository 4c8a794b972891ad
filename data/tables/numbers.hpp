#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "data/tables/conventions.hpp"
#include "data/tables/table.hpp"

namespace epic {

/// Reads a finite number with the given decimal mark. The other mark, a space or an apostrophe may group
/// thousands.
std::optional<double> parse_number(std::string_view text, char decimal_mark);

bool looks_like_number(std::string_view text);

/// Blank, or a mark such as NA.
bool is_missing(std::string_view text);

/// By one of the user's own marks.
bool is_marked_missing(std::string_view text, const Conventions& conventions);

/// A mark such as X, * or <5, for a value that is withheld or was too small to measure.
bool is_suppressed(std::string_view text);

/// Throws a TableFault that says why the cell is not a number.
[[noreturn]] void refuse_as_number(const Table& table, const Cell& cell, bool may_be_missing = false);

/// The decimal mark that these cells prove, if they do. Those that are not numbers are passed over.
std::optional<char> evident_mark(const Table& table, Cells cells);

/// Reads the cells under the one decimal mark that suits them all. Throws TableFault for a cell that is no
/// number, and where the mark is truly in doubt; where it is merely uncertain, it warns.
std::vector<double> read_numbers(const Table& table, Cells cells, const Conventions& conventions,
                                 std::vector<Diagnostic>& warnings);

}  // namespace epic
