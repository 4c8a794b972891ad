#pragma once

#include <span>
#include <vector>

#include "compiler/model/delay.hpp"

namespace epic {

/// Tells how many of a tally's events are still waiting to be reported.
///
/// A run is cut into cells of equal width from t = 0. The events that are pending at a time are a weighted
/// sum of what the tally gained in each cell, so the reports in (a, b] are the gain in (a, b], plus those
/// pending at a, less those pending at b. The flux is taken as linear over each pair of cells, which leaves
/// an error of the fourth order in their width.
class DelayWeights {
 public:
  DelayWeights(Delay::Kind kind, double cell_width) : kind_(kind), width_(cell_width) {}

  /// Cells that hold the reports to about this relative tolerance, and that divide a day where they can.
  static double cell_width(Delay::Kind kind, const DelayArguments& arguments, const Calendar& calendar,
                           double tolerance);

  /// The number of cells that have ended by this time, but for rounding.
  std::size_t whole_cells(double t) const;

  /// Weight 0 is for what has been gained since the last whole cell ended, and weight k for the kth whole
  /// cell before. Cells beyond the last weight count for nothing, and weights beyond the first cell are to be
  /// left out. Valid until the next call, which is quick if it has the same arguments and place in a pair of
  /// cells.
  std::span<const double> at(double t, const DelayArguments& arguments);

 private:
  Delay::Kind kind_;
  double width_;
  DelayArguments arguments_{};
  double phase_ = -1;
  bool is_complete_ = false;
  std::vector<double> weights_;
};

}  // namespace epic
