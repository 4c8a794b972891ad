#include "plot/bars.hpp"

#include <algorithm>
#include <cmath>

#include "plot/axis.hpp"
#include "plot/style.hpp"

namespace epic::plot {
namespace {

constexpr double bar_height = 15;
constexpr double bar_gap = 8;

Axis axis_of_bars(const Panel& panel) {
  double lowest = 0;
  double highest = 0;
  for (const Bar& bar : panel.bars) {
    for (const double value : {bar.value, bar.lower, bar.upper}) {
      lowest = std::fmin(lowest, value);
      highest = std::fmax(highest, value);
    }
  }
  // An estimate that strays just below 0 is not worth a tick of its own.
  Axis axis = value_axis(-lowest < 0.1 * highest ? 0 : lowest, highest, false, 6);
  axis.lowest = std::min(axis.lowest, lowest);
  return axis;
}

// Returns the bottom of the panel.
double paint_bars(const Panel& panel, Box frame, Scene& scene) {
  const auto add = [&](auto shape) { scene.shapes.emplace_back(std::move(shape)); };
  const Axis axis = axis_of_bars(panel);
  const auto x_of = [&](double value) { return std::lerp(frame.left, frame.right, axis.share(value)); };
  frame.bottom = frame.top + bar_gap;
  for (const Bar& bar : panel.bars) frame.bottom += bar_height + (bar.label.empty() ? 0 : bar_gap);
  add(Text{{frame.left, frame.top - 9}, panel.title, 12, Anchor::Start, 0x222222, true});
  for (const Tick& tick : axis.ticks) {
    add(Line{{{x_of(tick.value), frame.top}, {x_of(tick.value), frame.bottom + 4}}, grid});
    add(Text{{x_of(tick.value), frame.bottom + 17}, tick.label, 11, Anchor::Middle, ink});
  }
  double top = frame.top - bar_height;
  for (const Bar& bar : panel.bars) {
    top += bar_height + (bar.label.empty() ? 0 : bar_gap);
    const double middle = top + bar_height / 2;
    if (!bar.label.empty()) add(Text{{frame.left - 8, middle + 4}, bar.label, 12, Anchor::End});
    if (std::isnan(bar.value)) continue;
    add(Tile{{x_of(std::min(bar.value, 0.0)), top + 1, x_of(std::max(bar.value, 0.0)), top + bar_height - 1},
             colour_for(bar.series)});
    add(Text{{scene.width - 12, middle + 4}, short_number(bar.value, 3), 11, Anchor::End, ink});
    if (std::isnan(bar.lower)) continue;
    add(Line{{{x_of(bar.lower), middle}, {x_of(bar.upper), middle}}, 0x000000, 1.2});
    for (const double end : {bar.lower, bar.upper}) {
      add(Line{{{x_of(end), middle - 3}, {x_of(end), middle + 3}}, 0x000000, 1.2});
    }
  }
  add(Line{{{x_of(0), frame.top}, {x_of(0), frame.bottom}}, ink});
  return frame.bottom + 24;
}

}  // namespace

Scene lay_out_bars(const Figure& figure) {
  double left = 60;
  for (const Panel& panel : figure.panels) {
    for (const Bar& bar : panel.bars) left = std::max(left, width_of(bar.label, 12) + 24);
  }
  Scene scene{std::max(left + 620, width_of(figure.title, 15) + 32), 0, figure.title};
  double bottom = paint_heading(figure, scene);
  for (const Panel& panel : figure.panels) {
    bottom = paint_bars(panel, {left, bottom + 32, scene.width - 84, 0}, scene);
  }
  scene.height = bottom + 28;
  scene.shapes.emplace_back(
      Text{{(left + scene.width - 84) / 2, scene.height - 12}, figure.x_label, 12, Anchor::Middle});
  return scene;
}

}  // namespace epic::plot
