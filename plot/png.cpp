#include <cairo.h>

#include <cmath>
#include <memory>
#include <numbers>

#include "plot/scene.hpp"
#include "support/shared_library.hpp"
#include "support/text.hpp"

namespace epic::plot {
namespace {

class Canvas {
 public:
  Canvas(double width, double height)
      : cairo_("libcairo.so.2", "libcairo2"),
        surface_(EPIC_LOADED(cairo_, cairo_image_surface_create)(CAIRO_FORMAT_RGB24,
                                                                 static_cast<int>(magnification * width),
                                                                 static_cast<int>(magnification * height)),
                 EPIC_LOADED(cairo_, cairo_surface_destroy)),
        context_(EPIC_LOADED(cairo_, cairo_create)(surface_.get()), EPIC_LOADED(cairo_, cairo_destroy)) {
    EPIC_LOADED(cairo_, cairo_scale)(context_.get(), magnification, magnification);
    EPIC_LOADED(cairo_, cairo_set_line_join)(context_.get(), CAIRO_LINE_JOIN_ROUND);
    EPIC_LOADED(cairo_, cairo_set_line_cap)(context_.get(), CAIRO_LINE_CAP_ROUND);
    use(0xFFFFFF);
    EPIC_LOADED(cairo_, cairo_paint)(context_.get());
  }

  void operator()(const Line& line) {
    auto* const line_to = EPIC_LOADED(cairo_, cairo_line_to);
    for (const Point& point : line.points) line_to(context_.get(), point.x, point.y);
    stroke(line.colour, line.width, line.dashes);
  }

  void operator()(const Tile& tile) {
    const auto on_grid = [](double position) { return std::round(position * magnification) / magnification; };
    const Box box{on_grid(tile.box.left), on_grid(tile.box.top), on_grid(tile.box.right),
                  on_grid(tile.box.bottom)};
    EPIC_LOADED(cairo_, cairo_rectangle)(context_.get(), box.left, box.top, box.right - box.left,
                                         box.bottom - box.top);
    fill(tile.colour, 1);
  }

  void operator()(const Shade& shade) {
    for (const Point& point : shade.outline) {
      EPIC_LOADED(cairo_, cairo_line_to)(context_.get(), point.x, point.y);
    }
    fill(shade.colour, Shade::opacity);
  }

  void operator()(const Scatter& specks) {
    for (const Point& at : specks.centres) {
      EPIC_LOADED(cairo_, cairo_arc)(context_.get(), at.x, at.y, Scatter::radius, 0, 2 * std::numbers::pi);
      fill(specks.colour, Scatter::opacity);
    }
  }

  void operator()(const Dot& dot) {
    EPIC_LOADED(cairo_, cairo_arc)(context_.get(), dot.centre.x, dot.centre.y, Dot::radius, 0,
                                   2 * std::numbers::pi);
    use(dot.filled ? dot.colour : 0xFFFFFF);
    EPIC_LOADED(cairo_, cairo_fill_preserve)(context_.get());
    stroke(dot.colour, Dot::outline, {});
  }

  void operator()(const Text& text) {
    cairo_t* context = context_.get();
    const std::string words = printable(text.words);
    EPIC_LOADED(cairo_, cairo_save)(context);
    EPIC_LOADED(cairo_, cairo_select_font_face)(
        context, "sans-serif", CAIRO_FONT_SLANT_NORMAL,
        text.bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL);
    EPIC_LOADED(cairo_, cairo_set_font_size)(context, text.size);
    cairo_text_extents_t extents{};
    EPIC_LOADED(cairo_, cairo_text_extents)(context, words.c_str(), &extents);
    EPIC_LOADED(cairo_, cairo_translate)(context, text.at.x, text.at.y);
    if (text.upright) EPIC_LOADED(cairo_, cairo_rotate)(context, -std::numbers::pi / 2);
    EPIC_LOADED(cairo_, cairo_move_to)(context, -extents.x_advance * static_cast<double>(text.anchor) / 2, 0);
    use(text.colour);
    EPIC_LOADED(cairo_, cairo_show_text)(context, words.c_str());
    EPIC_LOADED(cairo_, cairo_new_path)(context);
    EPIC_LOADED(cairo_, cairo_restore)(context);
  }

  std::string png() const {
    std::string bytes;
    const auto append = [](void* output, const unsigned char* data, unsigned length) {
      static_cast<std::string*>(output)->append(data, data + length);
      return CAIRO_STATUS_SUCCESS;
    };
    const cairo_status_t drawn = EPIC_LOADED(cairo_, cairo_status)(context_.get());
    const cairo_status_t status =
        drawn != CAIRO_STATUS_SUCCESS
            ? drawn
            : EPIC_LOADED(cairo_, cairo_surface_write_to_png_stream)(surface_.get(), append, &bytes);
    if (status != CAIRO_STATUS_SUCCESS) {
      throw std::runtime_error(std::string("Cairo cannot draw the plot: ") +
                               EPIC_LOADED(cairo_, cairo_status_to_string)(status));
    }
    return bytes;
  }

 private:
  static constexpr double magnification = 3;

  void use(Colour colour, double opacity = 1) {
    const auto channel = [&](unsigned shift) { return ((colour >> shift) & 0xFFU) / 255.0; };
    EPIC_LOADED(cairo_, cairo_set_source_rgba)(context_.get(), channel(16), channel(8), channel(0), opacity);
  }

  void fill(Colour colour, double opacity) {
    use(colour, opacity);
    EPIC_LOADED(cairo_, cairo_fill)(context_.get());
  }

  void stroke(Colour colour, double width, const std::vector<double>& dashes) {
    use(colour);
    EPIC_LOADED(cairo_, cairo_set_line_width)(context_.get(), width);
    EPIC_LOADED(cairo_, cairo_set_dash)(context_.get(), dashes.data(), static_cast<int>(dashes.size()), 0);
    EPIC_LOADED(cairo_, cairo_stroke)(context_.get());
  }

  SharedLibrary cairo_;
  std::unique_ptr<cairo_surface_t, void (*)(cairo_surface_t*)> surface_;
  std::unique_ptr<cairo_t, void (*)(cairo_t*)> context_;
};

}  // namespace

std::string to_png(const Scene& scene) {
  Canvas canvas(scene.width, scene.height);
  for (const auto& shape : scene.shapes) std::visit(canvas, shape);
  return canvas.png();
}

}  // namespace epic::plot
