#pragma once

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

bool looks_like_date(std::string_view text);

/// Reads dates such as 2020-03-01, 20200301, 1.3.2020, 3/1/20 or 1 Mar 2020, each perhaps with a time of day.
/// The whole column decides whether the day or the month comes first. Throws TableFault.
std::vector<Moment> read_dates(const Table& table, Cells cells, const Conventions& conventions);

}  // namespace epic
