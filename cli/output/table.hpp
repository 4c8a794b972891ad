#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace epic::cli {

using Row = std::vector<std::string>;

/// Appends the shortest text that reads back as exactly this value.
void append_number(std::string& text, double value);
std::string exact(double value);

std::string csv_line(const Row& cells);

/// Columns padded to line up; those that hold numbers stand to the right. The first row is the heading, and
/// may be empty for none.
std::string aligned_table(const std::vector<Row>& rows, bool colour, std::string_view indent = "");

/// Aligned for people, and otherwise CSV.
std::string table_text(const std::vector<Row>& rows, bool for_people, bool colour);

}  // namespace epic::cli
