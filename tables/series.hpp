#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "tables/calendar.hpp"
#include "tables/numbers.hpp"

namespace epic {

/// Values at rising times.
struct Series {
  std::vector<double> times;
  std::vector<double> values;
  /// The cells of the earliest and the latest time.
  Span first;
  Span last;
};

/// Reads a column against the table's dates or times, in any order. Rows without a value are left out, with a
/// warning. Throws TableFault.
Series read_series(const Table& table, const std::string& column, const Calendar& calendar,
                   const Conventions& conventions, std::vector<Diagnostic>& warnings);

}  // namespace epic
