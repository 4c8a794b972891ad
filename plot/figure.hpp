#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "data/tables/calendar.hpp"

// What a figure shows, in the model's units.
namespace epic::plot {

struct Point {
  double x = 0;
  double y = 0;
};

enum class Stroke : std::uint8_t { Plain, Thin, Dots, Dashed };

struct Curve {
  /// Its place in the legend, which also gives it its colour.
  std::size_t series = 0;
  std::vector<Point> points;
  Stroke stroke = Stroke::Plain;
};

/// The shaded area between two curves.
struct Band {
  std::size_t series = 0;
  std::vector<Point> lower;
  std::vector<Point> upper;
};

struct HeatMap {
  /// At least two of each, rising or falling.
  std::vector<double> xs;
  std::vector<double> ys;
  bool has_logarithmic_y = false;
  /// One row for each y.
  std::vector<double> values{};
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

/// It lies on its side, from 0 to its value, with a whisker over its interval if that is not NaN.
struct Bar {
  std::size_t series = 0;
  /// One without a label belongs with the bar above it.
  std::string label;
  double value = 0;
  double lower = NAN;
  double upper = NAN;
};

struct Panel {
  std::string title;
  std::vector<Curve> curves{};
  std::vector<Mark> marks{};
  std::vector<Rule> events{};
  std::vector<Rule> levels{};
  std::vector<Band> bands{};
  std::optional<HeatMap> heat_map{};
  /// Panels that share their scale can be compared at a glance.
  bool shares_scale = false;
  /// Even if the figure is not.
  bool logarithmic = false;
  /// Whether the values' axis need not reach 0.
  bool hugs_values = false;
  /// If one panel of a figure has bars, all have, and nothing else.
  std::vector<Bar> bars{};
};

/// What x is. Curves over a state get arrows.
enum class Abscissa : std::uint8_t { Time, State, Parameter };

struct Figure {
  std::string title;
  /// An empty entry only holds a colour's place.
  std::vector<std::string> legend{};
  std::vector<Panel> panels{};
  std::string x_label{};
  std::string y_label{};
  /// With an origin, x is shown as dates.
  Calendar calendar{};
  bool logarithmic = false;
  Abscissa abscissa = Abscissa::Time;
  /// For a parameter; a state follows `logarithmic`.
  bool has_logarithmic_x = false;
  /// How many panels stand side by side, unless that is left to the layout.
  std::optional<std::size_t> columns{};
  /// So many of the first series are dots in the legend.
  std::size_t dotted_series = 0;
  /// In pixels, for a page that has only so much room.
  std::optional<double> width{};
};

}  // namespace epic::plot
