#pragma once

#include "plot/scene.hpp"

// What all figures have in common.
namespace epic::plot {

inline constexpr Colour ink = 0x444444;
inline constexpr Colour grey = 0x707070;
inline constexpr Colour grid = 0xE6E6E6;

Line line_for(std::size_t series, std::vector<Point> points);
Colour colour_for(const std::optional<std::size_t>& series);

double width_of(const std::string& words, double size);
/// Without its middle, if it is wider than that.
std::string shortened_to(double width, std::string words, double size);

/// The title and the legend. Returns how far down the figure they reach.
double paint_heading(const Figure& figure, Scene& scene);

}  // namespace epic::plot
