#pragma once

#include <string>
#include <vector>

#include "data/tables/calendar.hpp"

namespace epic::plot {

struct Tick {
  double value;
  std::string label;
};

struct Axis {
  double lowest = 0;
  double highest = 1;
  bool logarithmic = false;
  std::vector<Tick> ticks{};

  /// From 0 at the lowest to 1 at the highest.
  double share(double value) const;
};

/// The smallest of 1, 2, 2.5 and 5 times a power of ten that is at least this.
double round_step(double least);

/// Widened to round ends, with at most about `intervals` between ticks.
Axis value_axis(double lowest, double highest, bool logarithmic, int intervals);

/// With just these ends.
Axis exact_axis(double lowest, double highest, bool logarithmic, int intervals);

/// From 0 to `end` exactly; with dates if the calendar has an origin.
Axis time_axis(double end, const Calendar& calendar, int intervals);

/// As 271,750 or 0.0183.
std::string short_number(double value, int digits = 4);

}  // namespace epic::plot
