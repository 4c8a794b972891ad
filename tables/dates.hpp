#pragma once

#include <functional>

#include <string_view>
#include <vector>

#include "tables/calendar.hpp"
#include "tables/numbers.hpp"

namespace epic {

struct Moment {
  Date date = 0;
  /// The time of day, from 0 to 1.
  double share_of_day = 0;
};

/// Reads dates such as 2020-03-01, 20200301, 1.3.2020, 3/1/20 or 1 Mar 2020, each perhaps with a time of day,
/// and weeks such as 2020-W11. The form settles what the text leaves open.
std::optional<Moment> parse_date(std::string_view text, DateForm form);

bool looks_like_date(std::string_view text);

/// Also 2020-11, which is a week or a month.
bool looks_like_date_or_period(std::string_view text);

/// What else can tell the form of some dates.
struct DateEvidence {
  std::string heading{};
  /// All the cells of their column.
  std::function<std::vector<Cell>()> column{};
};

/// Reads the cells in the one form that suits them all. Throws TableFault.
std::vector<Moment> read_dates(const Table& table, Cells cells, const Conventions& conventions,
                               const DateEvidence& evidence = {});

}  // namespace epic
