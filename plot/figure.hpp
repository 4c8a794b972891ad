#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "tables/calendar.hpp"

// What a figure shows, in the model's units.
namespace epic::plot {

struct Point {
  double x = 0;
  double y = 0;
};

struct Curve {
  /// Its place in the legend, which also gives it its colour.
  std::size_t series = 0;
  std::vector<Point> points;
};

struct Mark {
  Point at;
  /// Without one it is grey.
  std::optional<std::size_t> series;
  std::string label;
  bool filled = true;
};

/// A line across a panel.
struct Rule {
  double at = 0;
  std::string label;
  std::optional<std::size_t> series{};
};

struct Panel {
  std::string title;
  std::vector<Curve> curves{};
  std::vector<Mark> marks{};
  std::vector<Rule> events{};
  std::vector<Rule> levels{};
  /// Panels that share their scale can be compared at a glance.
  bool shares_scale = false;
};

struct Figure {
  std::string title;
  std::vector<std::string> legend{};
  std::vector<Panel> panels{};
  std::string x_label{};
  std::string y_label{};
  /// With an origin, x is shown as dates.
  Calendar calendar{};
  bool logarithmic = false;
  /// x is a state rather than time, and the curves get arrows.
  bool is_phase_plane = false;
};

}  // namespace epic::plot
