#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "plot/report.hpp"

namespace epic::cli {

using Row = std::vector<std::string>;

/// Appends the shortest text that reads back as exactly this value.
void append_number(std::string& text, double value);
std::string exact(double value);
/// Blank for NaN.
std::string exact_or_blank(double value);

/// Text from a user's file, which a spreadsheet must not take for a formula.
std::string inert_text(const std::string& text);

std::string csv_line(const Row& cells);

/// Columns padded to line up; those that hold numbers stand to the right. The first row is the heading, and
/// may be empty for none.
std::string aligned_table(const std::vector<Row>& rows, bool colour, std::string_view indent = "");

/// Aligned for people, and otherwise CSV.
std::string table_text(const std::vector<Row>& rows, bool for_people, bool colour);

std::string titled_tables(const std::vector<plot::ResultTable>& tables, bool colour);

}  // namespace epic::cli
