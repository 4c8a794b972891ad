#include "report/scene_json.hpp"

#include <fmt/core.h>

#include <cmath>

#include "support/text.hpp"

namespace epic::report {
namespace {

Json placed_shape(const char* kind, const std::vector<plot::Point>& points, plot::Colour colour,
                  double opacity = 1) {
  Json xs = Json::array();
  Json ys = Json::array();
  for (const plot::Point& it : points) {
    xs.push_back(std::round(100 * it.x) / 100);
    ys.push_back(std::round(100 * it.y) / 100);
  }
  return {{"kind", kind},
          {"x", xs},
          {"y", ys},
          {"colour", fmt::format("#{:06X}{:02X}", colour, std::lround(255 * opacity))}};
}

Json extended(Json shape, const Json& members) {
  shape.update(members);
  return shape;
}

Json shape_json(const plot::Line& it) {
  return extended(placed_shape("line", it.points, it.colour), {{"width", it.width}, {"dashes", it.dashes}});
}

Json shape_json(const plot::Tile& it) {
  return placed_shape("tile", {{it.box.left, it.box.top}, {it.box.right, it.box.bottom}}, it.colour);
}

Json shape_json(const plot::Shade& it) {
  return placed_shape("area", it.outline, it.colour, plot::Shade::opacity);
}

Json shape_json(const plot::Scatter& it) {
  return extended(placed_shape("dots", it.centres, it.colour, plot::Scatter::opacity),
                  {{"radius", plot::Scatter::radius}, {"outline", 0}, {"filled", true}});
}

Json shape_json(const plot::Dot& it) {
  return extended(placed_shape("dots", {it.centre}, it.colour),
                  {{"radius", plot::Dot::radius}, {"outline", plot::Dot::outline}, {"filled", it.filled}});
}

Json shape_json(const plot::Text& it) {
  return extended(placed_shape("text", {it.at}, it.colour), {{"words", printable(it.words)},
                                                             {"size", it.size},
                                                             {"anchor", static_cast<double>(it.anchor) / 2},
                                                             {"bold", it.bold},
                                                             {"upright", it.upright}});
}

}  // namespace

Json json_of(const plot::Scene& scene) {
  Json shapes = Json::array();
  for (const auto& shape : scene.shapes) {
    shapes.push_back(std::visit([](const auto& it) { return shape_json(it); }, shape));
  }
  return {{"width", scene.width}, {"height", scene.height}, {"shapes", shapes}};
}

}  // namespace epic::report
