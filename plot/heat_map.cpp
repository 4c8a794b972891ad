#include "plot/heat_map.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace epic::plot {
namespace {

constexpr int shades = 96;

// From dark blue through green to yellow, ever lighter, so that it reads in grey and without colour vision.
Colour shade_for(double share) {
  constexpr std::array<Colour, 5> stops{0x2B1A5E, 0x31608F, 0x1F968B, 0x73CB5B, 0xFBE640};
  if (std::isnan(share)) return 0xCCCCCC;
  const double position = std::clamp(std::round(share * shades) / shades, 0.0, 1.0) * (stops.size() - 1);
  const std::size_t stop = std::min(static_cast<std::size_t>(position), stops.size() - 2);
  Colour colour = 0;
  for (const unsigned shift : {0U, 8U, 16U}) {
    const auto channel = [&](std::size_t i) { return static_cast<double>((stops[i] >> shift) & 0xFFU); };
    colour |= static_cast<Colour>(std::lround(
                  std::lerp(channel(stop), channel(stop + 1), position - static_cast<double>(stop))))
              << shift;
  }
  return colour;
}

// Where one cell ends and the next begins.
std::vector<double> edges_of(const std::vector<double>& values, bool logarithmic) {
  const auto between = [&](double a, double b, double share) {
    return logarithmic ? a * std::pow(b / a, share) : std::lerp(a, b, share);
  };
  std::vector<double> edges{between(values[0], values[1], -0.5)};
  for (std::size_t i = 1; i < values.size(); ++i) edges.push_back(between(values[i - 1], values[i], 0.5));
  edges.push_back(between(values.end()[-2], values.back(), 1.5));
  return edges;
}

Axis scale_of(const HeatMap& map, bool logarithmic) {
  double lowest = HUGE_VAL;
  double highest = -HUGE_VAL;
  for (const double value : map.values) {
    if (!(std::abs(value) < 1e300) || (logarithmic && value <= 0)) continue;
    lowest = std::min(lowest, value);
    highest = std::max(highest, value);
  }
  return lowest <= highest ? value_axis(lowest, highest, logarithmic, 6) : value_axis(0, 1, false, 1);
}

void paint_key(const Axis& scale, const Box& bar, Scene& scene) {
  const auto height_of = [&](double share) {
    return std::lerp(bar.bottom, bar.top, std::clamp(share, 0.0, 1.0));
  };
  for (int shade = 0; shade <= shades; ++shade) {
    const double share = static_cast<double>(shade) / shades;
    scene.shapes.emplace_back(
        Tile{{bar.left, height_of(share + 0.5 / shades), bar.right, height_of(share - 0.5 / shades)},
             shade_for(share)});
  }
  for (const Tick& tick : scale.ticks) {
    scene.shapes.emplace_back(Text{
        {bar.right + 5, height_of(scale.share(tick.value)) + 4}, tick.label, 11, Anchor::Start, 0x444444});
  }
}

}  // namespace

Axis heat_axis(const std::vector<double>& values, bool logarithmic, int intervals) {
  const auto [lowest, highest] = std::ranges::minmax(edges_of(values, logarithmic));
  return exact_axis(lowest, highest, logarithmic, intervals);
}

void paint_heat_map(const HeatMap& map, bool logarithmic, const Box& frame, const Axis& x, const Axis& y,
                    Scene& scene) {
  const Axis scale = scale_of(map, logarithmic);
  std::vector<double> across = edges_of(map.xs, x.logarithmic);
  std::vector<double> up = edges_of(map.ys, y.logarithmic);
  for (double& edge : across) edge = std::lerp(frame.left, frame.right, x.share(edge));
  for (double& edge : up) edge = std::lerp(frame.bottom, frame.top, y.share(edge));
  for (std::size_t row = 0; row < map.ys.size(); ++row) {
    const auto colour_at = [&](std::size_t column) {
      return shade_for(scale.share(map.values[row * map.xs.size() + column]));
    };
    for (std::size_t from = 0, to = 0; from < map.xs.size(); from = to) {
      while (to < map.xs.size() && colour_at(to) == colour_at(from)) ++to;
      const auto [left, right] = std::minmax(across[from], across[to]);
      const auto [top, bottom] = std::minmax(up[row], up[row + 1]);
      scene.shapes.emplace_back(Tile{{left, top, right, bottom}, colour_at(from)});
    }
  }
  paint_key(scale, {frame.right + 14, frame.top, frame.right + 26, frame.bottom}, scene);
}

}  // namespace epic::plot
