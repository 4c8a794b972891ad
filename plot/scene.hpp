#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include "plot/figure.hpp"

// A figure as shapes, in pixels from the top left, so that SVG and PNG show the very same thing.
namespace epic::plot {

/// As 0xRRGGBB.
using Colour = std::uint32_t;

struct Box {
  double left;
  double top;
  double right;
  double bottom;

  bool overlaps(const Box& other) const {
    return left < other.right && other.left < right && top < other.bottom && other.top < bottom;
  }
};

/// It has hard edges, so that neighbours show no seam.
struct Tile {
  Box box;
  Colour colour = 0;
};

struct Shade {
  std::vector<Point> outline;
  Colour colour = 0;

  static constexpr double opacity = 0.17;
};

/// Small translucent dots.
struct Scatter {
  std::vector<Point> centres;
  Colour colour = 0;

  static constexpr double radius = 2;
  static constexpr double opacity = 0.55;
};

struct Line {
  std::vector<Point> points;
  Colour colour = 0;
  double width = 1;
  /// Lengths of ink and gap in turn; none for a solid line.
  std::vector<double> dashes{};
};

struct Dot {
  Point centre;
  Colour colour = 0;
  bool filled = true;

  static constexpr double radius = 3.5;
  static constexpr double outline = 1.5;
};

enum class Anchor : std::uint8_t { Start, Middle, End };

struct Text {
  /// On the baseline.
  Point at;
  std::string words;
  double size = 12;
  Anchor anchor = Anchor::Start;
  Colour colour = 0x222222;
  bool bold = false;
  /// Reading upwards.
  bool upright = false;
};

struct Scene {
  double width = 0;
  double height = 0;
  std::string title;
  std::vector<std::variant<Line, Dot, Text, Tile, Shade, Scatter>> shapes{};
};

Scene lay_out(const Figure& figure);

/// An `svg` element, which is also a whole file.
std::string to_svg(const Scene& scene);

/// At three pixels to one, which is about 300 to the inch. Throws MissingLibrary.
std::string to_png(const Scene& scene);

}  // namespace epic::plot
