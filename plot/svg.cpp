#include <fmt/core.h>

#include <array>

#include "compiler/show/markup.hpp"
#include "plot/scene.hpp"

namespace epic::plot {
namespace {

std::string coordinates_of(const std::vector<Point>& points) {
  std::string text;
  for (const Point& point : points) {
    text += fmt::format("{}{:.2f},{:.2f}", text.empty() ? "" : " ", point.x, point.y);
  }
  return text;
}

std::string element_for(const Tile& tile) {
  const Box& box = tile.box;
  return fmt::format(
      R"(<path d="M{:.2f} {:.2f}H{:.2f}V{:.2f}H{:.2f}z" fill="#{:06x}" shape-rendering="crispEdges"/>)",
      box.left, box.top, box.right, box.bottom, box.left, tile.colour);
}

std::string element_for(const Shade& shade) {
  return fmt::format(R"(<polygon fill="#{:06x}" fill-opacity="{}" points="{}"/>)", shade.colour,
                     Shade::opacity, coordinates_of(shade.outline));
}

std::string element_for(const Scatter& specks) {
  std::string text = fmt::format(R"(<g fill="#{:06x}" fill-opacity="{}">)", specks.colour, Scatter::opacity);
  for (const Point& at : specks.centres) {
    text += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}"/>)", at.x, at.y, Scatter::radius);
  }
  return text + "</g>";
}

std::string element_for(const Line& line) {
  std::string dashes;
  for (const double length : line.dashes) dashes += fmt::format("{}{}", dashes.empty() ? "" : " ", length);
  return fmt::format(
      R"(<polyline fill="none" stroke="#{:06x}" stroke-width="{}"{} points="{}"/>)", line.colour, line.width,
      dashes.empty() ? "" : fmt::format(R"( stroke-dasharray="{}")", dashes), coordinates_of(line.points));
}

std::string element_for(const Dot& dot) {
  return fmt::format(
      R"(<circle cx="{:.2f}" cy="{:.2f}" r="{}" fill="#{:06x}" stroke="#{:06x}" stroke-width="{}"/>)",
      dot.centre.x, dot.centre.y, Dot::radius, dot.filled ? dot.colour : 0xFFFFFF, dot.colour, Dot::outline);
}

std::string element_for(const Text& text) {
  constexpr std::array anchors{"start", "middle", "end"};
  return fmt::format(
      R"(<text x="{:.2f}" y="{:.2f}" font-size="{}" text-anchor="{}" fill="#{:06x}"{}{}>{}</text>)",
      text.at.x, text.at.y, text.size, anchors[static_cast<std::size_t>(text.anchor)], text.colour,
      text.bold ? R"( font-weight="bold")" : "",
      text.upright ? fmt::format(" transform=\"rotate(-90 {:.2f} {:.2f})\"", text.at.x, text.at.y) : "",
      xml_text(text.words));
}

}  // namespace

std::string to_svg(const Scene& scene) {
  std::string text = fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" role="img" )"
      R"(font-family="Helvetica, Arial, sans-serif" stroke-linejoin="round" stroke-linecap="round">)"
      "\n<title>{2}</title>\n<rect width=\"{0}\" height=\"{1}\" fill=\"#ffffff\"/>\n",
      scene.width, scene.height, xml_text(scene.title));
  for (const auto& shape : scene.shapes) {
    text += std::visit([](const auto& it) { return element_for(it); }, shape) + '\n';
  }
  return text + "</svg>\n";
}

}  // namespace epic::plot
