#include <algorithm>
#include <cmath>

#include "plot/axis.hpp"
#include "plot/bars.hpp"
#include "plot/heat_map.hpp"
#include "plot/style.hpp"

namespace epic::plot {
namespace {

// Several times as fast as std::hypot, whose care pixels do not need.
double distance(const Point& from, const Point& to) {
  return std::sqrt((to.x - from.x) * (to.x - from.x) + (to.y - from.y) * (to.y - from.y));
}

struct Extent {
  double lowest = HUGE_VAL;
  double highest = -HUGE_VAL;

  void include(double value) {
    lowest = std::min(lowest, value);
    highest = std::max(highest, value);
  }
};

std::vector<Point> corners_of(const std::vector<Band>& bands) {
  std::vector<Point> corners;
  for (const Band& band : bands) {
    corners.insert(corners.end(), band.lower.begin(), band.lower.end());
    corners.insert(corners.end(), band.upper.begin(), band.upper.end());
  }
  return corners;
}

Extent extent_of(const Figure& figure, const Panel& panel, double Point::* coordinate) {
  const bool is_value = coordinate == &Point::y || figure.abscissa == Abscissa::State;
  const bool logarithmic = (figure.logarithmic || panel.logarithmic) && is_value;
  Extent extent;
  if (!logarithmic && ((is_value && !panel.hugs_values) || figure.abscissa == Abscissa::Time)) {
    extent.include(0);
  }
  const auto include = [&](double value) {
    if (std::abs(value) < 1e300 && (value > 0 || !logarithmic)) extent.include(value);
  };
  for (const Panel& other : figure.panels) {
    if (&other != &panel && !(panel.shares_scale && other.shares_scale)) continue;
    for (const Curve& curve : other.curves) {
      // What starts from zero passes through every small value, and must not stretch a logarithmic scale.
      const bool starts_empty = logarithmic && !curve.points.empty() && curve.points.front().*coordinate <= 0;
      for (std::size_t i = starts_empty ? curve.points.size() / 50 : 0; i < curve.points.size(); ++i) {
        include(curve.points[i].*coordinate);
      }
    }
    for (const Point& point : corners_of(other.bands)) include(point.*coordinate);
    for (const Mark& mark : other.marks) include(mark.at.*coordinate);
    for (const Rule& level : other.levels) include(coordinate == &Point::y ? level.at : 0);
  }
  return extent;
}

Axis x_axis_of(const Figure& figure, const Panel& panel, int intervals) {
  if (panel.heat_map) return heat_axis(panel.heat_map->xs, figure.has_logarithmic_x, intervals);
  const Extent x = extent_of(figure, panel, &Point::x);
  if (figure.abscissa == Abscissa::State) {
    return value_axis(x.lowest, x.highest, figure.logarithmic, intervals);
  }
  if (figure.abscissa == Abscissa::Parameter) {
    return exact_axis(x.lowest, x.highest, figure.has_logarithmic_x, intervals);
  }
  const bool is_narrow =
      figure.calendar.origin && (figure.width || (figure.panels.size() > 1 && figure.columns != 2));
  return time_axis(x.highest, figure.calendar, intervals - (is_narrow ? 1 : 0));
}

Axis y_axis_of(const Figure& figure, const Panel& panel, int intervals) {
  if (panel.heat_map) return heat_axis(panel.heat_map->ys, panel.heat_map->has_logarithmic_y, intervals);
  const Extent y = extent_of(figure, panel, &Point::y);
  return value_axis(y.lowest, y.highest, figure.logarithmic || panel.logarithmic, intervals);
}

class PanelPainter {
 public:
  PanelPainter(const Figure& figure, const Panel& panel, const Box& frame, Axis x, Axis y, Scene& scene)
      : figure_(figure), panel_(panel), frame_(frame), x_(std::move(x)), y_(std::move(y)), scene_(scene) {}

  void paint() {
    paint_axes();
    if (panel_.heat_map) paint_heat_map(*panel_.heat_map, figure_.logarithmic, frame_, x_, y_, scene_);
    for (const Band& band : panel_.bands) paint_band(band);
    for (const Rule& event : panel_.events) paint_event(event);
    for (const Rule& level : panel_.levels) {
      const double y = pixel({x_.lowest, level.at}).y;
      add(Line{{{frame_.left, y}, {frame_.right, y}}, grey, 1, {4, 3}});
    }
    for (const Curve& curve : panel_.curves) {
      curve.stroke == Stroke::Dots ? paint_dots(curve) : paint_curve(curve);
    }
    std::vector<Mark> marks = panel_.marks;
    std::erase_if(marks, [&](const Mark& mark) { return !is_inside(pixel(mark.at)); });
    std::ranges::stable_sort(marks, std::greater(), [](const Mark& mark) { return mark.at.y; });
    for (const Mark& mark : marks) {
      const Point at = pixel(mark.at);
      add(Dot{at, colour_for(mark.series), mark.filled});
      taken_.push_back({at.x - 4, at.y - 4, at.x + 4, at.y + 4});
    }
    for (const Mark& mark : marks) label_mark(mark);
  }

 private:
  template <class Shape>
  void add(Shape shape) {
    scene_.shapes.emplace_back(std::move(shape));
  }

  // std::lerp would put NaN at the far end.
  Point pixel(const Point& value) const {
    return {frame_.left + (frame_.right - frame_.left) * x_.share(value.x),
            frame_.bottom + (frame_.top - frame_.bottom) * y_.share(value.y)};
  }

  bool is_inside(const Point& at) const {
    return at.x >= frame_.left - 0.5 && at.x <= frame_.right + 0.5 && at.y >= frame_.top - 0.5 &&
           at.y <= frame_.bottom + 0.5;
  }

  void paint_axes() {
    for (const Tick& tick : y_.ticks) {
      const double y = pixel({x_.lowest, tick.value}).y;
      add(Line{{{frame_.left, y}, {frame_.right, y}}, grid});
      add(Text{{frame_.left - 7, y + 4}, tick.label, 11, Anchor::End, ink});
    }
    for (const Tick& tick : x_.ticks) {
      const double x = pixel({tick.value, y_.lowest}).x;
      add(Line{{{x, frame_.bottom}, {x, frame_.bottom + 4}}, ink});
      add(Text{{x, frame_.bottom + 17}, tick.label, 11, Anchor::Middle, ink});
    }
    add(Line{{{frame_.left, frame_.top}, {frame_.left, frame_.bottom}, {frame_.right, frame_.bottom}}, ink});
    if (!panel_.title.empty()) {
      const double room = frame_.right - frame_.left + 20;
      const double size = std::clamp(std::floor(room / width_of(panel_.title, 1)), 9.0, 12.0);
      add(Text{{frame_.left, frame_.top - 9},
               shortened_to(room, panel_.title, size),
               size,
               Anchor::Start,
               0x222222,
               true});
    }
  }

  // Of the baselines that stay in the frame and cover no other label, takes the first that the least ink
  // crosses.
  void label(const std::vector<Point>& places, const std::string& words, Colour colour) {
    const double width = width_of(words, label_size);
    std::optional<Box> best;
    std::ptrdiff_t least_ink = 0;
    for (const Point& at : places) {
      const Box box{at.x, at.y - label_size, at.x + width, at.y + 2};
      const bool fits = box.left > frame_.left && box.right < frame_.right + 20 && box.top > frame_.top - 8 &&
                        box.bottom < frame_.bottom;
      if (!fits || std::ranges::any_of(taken_, [&](const Box& other) { return box.overlaps(other); })) {
        continue;
      }
      const auto crossing = std::ranges::count_if(
          inked_, [&](const Point& it) { return box.overlaps({it.x, it.y, it.x, it.y}); });
      if (best && crossing >= least_ink) continue;
      best = box;
      least_ink = crossing;
    }
    if (!best || words.empty()) return;
    taken_.push_back(*best);
    add(Text{{best->left, best->bottom - 2}, words, label_size, Anchor::Start, colour});
  }

  void note_ink(const std::vector<Point>& run) {
    for (std::size_t i = 1; i < run.size() && !panel_.marks.empty(); ++i) {
      const int dots = 1 + static_cast<int>(distance(run[i - 1], run[i]) / 3);
      for (int dot = 0; dot < dots; ++dot) {
        const double share = static_cast<double>(dot) / dots;
        inked_.push_back(
            {std::lerp(run[i - 1].x, run[i].x, share), std::lerp(run[i - 1].y, run[i].y, share)});
      }
    }
  }

  void paint_event(const Rule& event) {
    constexpr std::size_t max_full_lines = 30;
    const double x = pixel({event.at, y_.lowest}).x;
    const bool is_one_of_many = panel_.events.size() > max_full_lines;
    add(Line{{{x, is_one_of_many ? frame_.bottom - 6 : frame_.top}, {x, frame_.bottom}},
             colour_for(event.series),
             0.7,
             {2, 3}});
    if (!is_one_of_many) label({{x + 3, frame_.top + 11}, {x + 3, frame_.top + 25}}, event.label, grey);
  }

  void paint_band(const Band& band) {
    Shade shade{band.lower, colour_for(band.series)};
    shade.outline.insert(shade.outline.end(), band.upper.rbegin(), band.upper.rend());
    for (Point& point : shade.outline) point = pixel({point.x, std::clamp(point.y, y_.lowest, y_.highest)});
    add(std::move(shade));
  }

  void paint_dots(const Curve& curve) {
    Scatter specks{{}, colour_for(curve.series)};
    for (const Point& value : curve.points) {
      if (is_inside(pixel(value))) specks.centres.push_back(pixel(value));
    }
    constexpr std::size_t few = 30;
    if (specks.centres.size() > few) return add(std::move(specks));
    for (const Point& centre : specks.centres) add(Dot{centre, specks.colour});
  }

  void paint_curve(const Curve& curve) {
    std::vector<Point> run;
    const auto finish = [&] {
      if (run.size() > 1 && figure_.abscissa == Abscissa::State && curve.stroke == Stroke::Plain) {
        paint_arrows(run, curve.series);
      }
      Line line = line_for(curve.series, run);
      if (curve.stroke == Stroke::Thin) line.width = 0.9;
      if (curve.stroke == Stroke::Dashed) line.dashes = {6, 4};
      if (run.size() > 1) add(std::move(line));
      note_ink(run);
      run.clear();
    };
    for (const Point& value : curve.points) {
      const Point at = pixel(value);
      if (!is_inside(at)) {
        finish();
      } else if (run.size() > 1 && is_on_the_way(run[run.size() - 2], run.back(), at)) {
        run.back() = at;
      } else {
        run.push_back(at);
      }
    }
    finish();
  }

  // Whether leaving out the middle point would not show.
  static bool is_on_the_way(const Point& from, const Point& middle, const Point& to) {
    const double length = distance(from, to);
    const double detour = distance(from, middle) + distance(middle, to) - length;
    return detour < 1e-7 || (length < 3 && detour < 0.01);
  }

  void paint_arrows(const std::vector<Point>& run, std::size_t series) {
    constexpr double spacing = 260;
    double since = spacing / 2;
    int arrows = 0;
    for (std::size_t i = 1; i < run.size() && arrows < 6; ++i) {
      const Point step{run[i].x - run[i - 1].x, run[i].y - run[i - 1].y};
      const double length = std::hypot(step.x, step.y);
      since += length;
      if (since < spacing || length == 0) continue;
      const auto barb = [&](double side) {
        return Point{run[i].x - (7 * step.x + side * step.y) / length,
                     run[i].y - (7 * step.y - side * step.x) / length};
      };
      add(Line{{barb(4), run[i], barb(-4)}, colour_for(series), 1.8});
      since = 0;
      ++arrows;
    }
  }

  // In a darker shade of the curve's colour, which tells whose it is.
  void label_mark(const Mark& mark) {
    const Point at = pixel(mark.at);
    const double width = width_of(mark.label, label_size);
    std::vector<Point> places;
    for (const double rise : {7, -4, -16, 20}) {
      for (const double shift : {7.0, -width - 3, 22.0}) places.push_back({at.x + shift, at.y - rise});
    }
    const Colour colour = colour_for(mark.series);
    label(places, mark.label, colour - ((colour >> 2U) & 0x3F3F3FU));
  }

  static constexpr double label_size = 11;

  const Figure& figure_;
  const Panel& panel_;
  Box frame_;
  Axis x_;
  Axis y_;
  Scene& scene_;
  std::vector<Box> taken_;
  /// Points along the curves.
  std::vector<Point> inked_;
};

}  // namespace

Scene lay_out(const Figure& figure) {
  if (!figure.panels.front().bars.empty()) return lay_out_bars(figure);
  const std::size_t count = figure.panels.size();
  std::size_t columns = figure.columns.value_or(
      count <= 3 ? count : std::min<std::size_t>(4, static_cast<std::size_t>(std::ceil(std::sqrt(count)))));
  Point cell = count == 1 ? Point{700, 370} : (columns == 2 ? Point{400, 270} : Point{320, 230});
  const double left = figure.y_label.empty() ? 6 : 26;
  if (figure.width) {
    columns = std::clamp<std::size_t>(static_cast<std::size_t>(*figure.width / 320), 1, columns);
    cell.x = (*figure.width - left - 10) / static_cast<double>(columns);
    cell.y = std::min(cell.y, 0.75 * cell.x);
  }
  const std::size_t rows = (count + columns - 1) / columns;
  Scene scene{left + cell.x * static_cast<double>(columns) + 10, 0, figure.title};
  const double top = paint_heading(figure, scene);
  scene.height = top + cell.y * static_cast<double>(rows) + 28;

  const int intervals = cell.x >= 600 ? 7 : 4;
  std::vector<Axis> y_axes;
  double gutter = 0;
  for (const Panel& panel : figure.panels) {
    for (const Tick& tick : y_axes.emplace_back(y_axis_of(figure, panel, intervals + 1)).ticks) {
      gutter = std::max(gutter, width_of(tick.label, 11) + 14);
    }
  }
  for (std::size_t i = 0; i < count; ++i) {
    const Panel& panel = figure.panels[i];
    const std::size_t row = i / columns;
    const Point corner{left + cell.x * static_cast<double>(i % columns),
                       top + cell.y * static_cast<double>(row)};
    const Box frame{corner.x + gutter, corner.y + (count == 1 ? 18 : 32),
                    corner.x + cell.x - (panel.heat_map ? heat_key_width + 10 : 22), corner.y + cell.y - 24};
    PanelPainter(figure, panel, frame, x_axis_of(figure, panel, intervals), y_axes[i], scene).paint();
  }
  scene.shapes.emplace_back(
      Text{{(left + gutter + scene.width - 32) / 2, scene.height - 12}, figure.x_label, 12, Anchor::Middle});
  if (!figure.y_label.empty()) {
    scene.shapes.emplace_back(
        Text{{20, (top + scene.height - 34) / 2}, figure.y_label, 12, Anchor::Middle, 0x222222, false, true});
  }
  return scene;
}

}  // namespace epic::plot
