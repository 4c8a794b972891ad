#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "report/table.hpp"

namespace epic::report {

/// Curves drawn in Braille dots. It keeps only what each column of dots needs, however many points it is
/// given.
class TerminalPlot {
 public:
  TerminalPlot(const std::vector<std::string>& names, double run_length, const Screen& screen,
               bool logarithmic);

  /// Points of one curve come in the order of time.
  void add(std::size_t curve, double t, double value);

  /// A point that is not joined to the one before.
  void add_dot(std::size_t curve, double t, double value) {
    curves_[curve].last.reset();
    add(curve, t, value);
  }

  std::string draw(const std::string& time_label) const;

 private:
  struct Extent {
    double lowest;
    double highest;
  };

  struct Curve {
    std::string name;
    std::vector<std::optional<Extent>> columns;
    /// The last point, as a column and a height.
    std::optional<std::pair<double, double>> last;
  };

  struct Axis {
    double bottom;
    double top;
    /// Rows of text between ticks, and the number of such intervals.
    std::size_t rows_per_tick;
    std::size_t ticks;

    std::size_t rows() const { return rows_per_tick * ticks + 1; }
    /// Counting dots down from the top.
    std::size_t dot_row(double height) const;
  };

  /// The span of time that one column of dots covers.
  double resolution() const { return run_length_ / static_cast<double>(dot_columns_); }
  Axis value_axis() const;
  std::vector<std::string> end_labels(const Axis& axis) const;
  std::string time_axis(const std::string& label) const;

  Screen screen_;
  std::vector<Curve> curves_;
  double run_length_;
  std::size_t dot_columns_;
  bool logarithmic_;
};

}  // namespace epic::report
