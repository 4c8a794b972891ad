#pragma once

#include "plot/axis.hpp"
#include "plot/scene.hpp"

namespace epic::plot {

/// How much room the key takes to the right of the frame.
inline constexpr double heat_key_width = 72;

/// It reaches half a cell beyond the outermost values.
Axis heat_axis(const std::vector<double>& values, bool logarithmic, int intervals);

/// Cells that have no value are grey.
void paint_heat_map(const HeatMap& map, bool logarithmic, const Box& frame, const Axis& x, const Axis& y,
                    Scene& scene);

}  // namespace epic::plot
