#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "plot/report.hpp"
#include "support/dialect.hpp"
#include "support/number_text.hpp"

namespace epic::report {

using Row = std::vector<std::string>;

/// Where text for people is shown.
struct Screen {
  std::size_t width = 80;
  bool colour = false;
  /// In which hints name the options.
  Dialect dialect = Dialect::Flags;

  /// `style` is the number part of an ANSI escape.
  std::string painted(std::string_view text, std::string_view style) const;
  /// A dim line of advice.
  std::string hint(std::string_view text) const;
};

/// Text from a user's file, which a spreadsheet must not take for a formula.
std::string inert_text(const std::string& text);

std::string csv_line(const Row& cells);
std::string csv_table(const std::vector<Row>& rows);

/// Columns padded to line up; those that hold numbers stand to the right. The first row is the heading, and
/// may be empty for none.
std::string aligned_table(const std::vector<Row>& rows, const Screen& screen, std::string_view indent = "");

std::string titled_tables(const std::vector<plot::ResultTable>& tables, const Screen& screen);

}  // namespace epic::report
