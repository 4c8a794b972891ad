#include "plot/style.hpp"

#include <array>

#include "support/text.hpp"

namespace epic::plot {

// The colours of Okabe and Ito, which colour-blind readers can tell apart. When they run out, dashes take
// over.
Line line_for(std::size_t series, std::vector<Point> points) {
  constexpr std::array<Colour, 7> colours{0x0072B2, 0xD55E00, 0x009E73, 0xCC79A7,
                                          0xE69F00, 0x56B4E9, 0x000000};
  const std::array<std::vector<double>, 4> dashes{{{}, {7, 4}, {1.5, 4}, {9, 4, 1.5, 4}}};
  return {std::move(points), colours[series % colours.size()], 1.8,
          dashes[series / colours.size() % dashes.size()]};
}

Colour colour_for(const std::optional<std::size_t>& series) {
  return series ? line_for(*series, {}).colour : grey;
}

// Generous, because the font is the reader's.
double width_of(const std::string& words, double size) {
  return 0.6 * size * static_cast<double>(display_width(words));
}

std::string shortened_to(double width, std::string words, double size) {
  if (width_of(words, size) <= width) return words;
  const auto is_within_letter = [&](std::size_t i) {
    return (static_cast<unsigned char>(words[i]) & 0xC0U) == 0x80;
  };
  for (std::size_t kept = words.size() / 2; kept > 0; --kept) {
    std::size_t head = kept * 2 / 3;
    std::size_t tail = words.size() - kept * 4 / 3;
    while (head > 0 && is_within_letter(head)) --head;
    while (is_within_letter(tail)) ++tail;
    std::string shorter = words.substr(0, head) + "…" + words.substr(tail);
    if (width_of(shorter, size) <= width) return shorter;
  }
  return words;
}

double paint_heading(const Figure& figure, Scene& scene) {
  constexpr double margin = 16;
  scene.shapes.emplace_back(Text{{margin, 26}, figure.title, 15, Anchor::Start, 0x222222, true});
  Point at{margin, 50};
  for (std::size_t series = 0; series < figure.legend.size(); ++series) {
    if (figure.legend[series].empty()) continue;
    const double width = 46 + width_of(figure.legend[series], 12);
    if (at.x > margin && at.x + width > scene.width) at = {margin, at.y + 18};
    if (series < figure.dotted_series) {
      scene.shapes.emplace_back(Dot{{at.x + 16, at.y - 4}, colour_for(series)});
    } else {
      scene.shapes.emplace_back(line_for(series, {{at.x, at.y - 4}, {at.x + 22, at.y - 4}}));
    }
    scene.shapes.emplace_back(Text{{at.x + 28, at.y}, figure.legend[series]});
    at.x += width;
  }
  return figure.legend.empty() ? 30 : at.y + 2;
}

}  // namespace epic::plot
