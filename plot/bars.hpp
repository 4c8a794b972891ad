#pragma once

#include "plot/scene.hpp"

namespace epic::plot {

/// The panels stand one above the other, each as tall as its bars need.
Scene lay_out_bars(const Figure& figure);

}  // namespace epic::plot
