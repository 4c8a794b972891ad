#include "plot/sweep_figure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compiler/model/path.hpp"
#include "plot/axis.hpp"
#include "plot/run_figures.hpp"

namespace epic::plot {
namespace {

constexpr std::uint64_t max_curves = 6;
constexpr std::size_t max_drawn_measures = 12;

std::uint64_t stride_for(double count, double most) {
  return static_cast<std::uint64_t>(std::ceil(count / most));
}

}  // namespace

std::optional<std::size_t> SweepFigure::Side::place(std::uint64_t set) const {
  const std::uint64_t own = position(set);
  return own % stride == 0 || own + 1 == factor->size ? std::optional((own + stride - 1) / stride)
                                                      : std::nullopt;
}

std::vector<double> SweepFigure::Side::drawn_values() const {
  std::vector<double> values((factor->size + stride - 2) / stride + 1);
  for (std::size_t i = 0; i < values.size(); ++i) {
    factor->fill(std::min(i * stride, factor->size - 1), {&values[i], 1});
  }
  return values;
}

SweepFigure::SweepFigure(const Model& model, const Design& design, std::vector<std::string> measures,
                         std::uint64_t rows_per_set)
    : design_(design),
      measures_(std::move(measures)),
      figure_{.title = figure_for(model).title, .abscissa = Abscissa::Parameter},
      ranges_(measures_.size(), {HUGE_VAL, -HUGE_VAL}) {
  choose_kind(rows_per_set);
  add_panels();
}

void SweepFigure::choose_kind(std::uint64_t rows_per_set) {
  auto period = static_cast<std::uint64_t>(design_.size());
  std::size_t column = 0;
  for (const Factor& factor : design_.factors) {
    period /= factor.size;
    if (factor.size > 1 || design_.size() == 1) {
      sides_.push_back({&factor, column, period});
      for (std::size_t i = 0; i < factor.varied.size(); ++i) dotted_columns_.push_back(column + i);
    }
    column += factor.varied.size();
  }
  if (sides_.size() == 2 && sides_[0].factor->size <= max_curves &&
      sides_[0].factor->size < sides_[1].factor->size) {
    std::swap(sides_[0], sides_[1]);
  }
  const bool is_grid =
      rows_per_set == 1 && design_.size() > 1 && sides_.size() <= 2 && sides_[0].factor->is_ordered;
  if (is_grid && (sides_.size() == 1 ||
                  (sides_[1].factor->size <= max_curves && sides_[1].factor->varied.size() == 1))) {
    kind_ = Kind::Curves;
  } else if (is_grid && sides_[1].factor->is_ordered) {
    kind_ = Kind::HeatMaps;
  }
  for (Side& side : sides_) {
    side.stride = stride_for(static_cast<double>(side.factor->size), kind_ == Kind::Curves ? 4000 : 160);
  }
  // A stride that shared a factor with a grid's length would show only some of its values.
  const std::uint64_t rows = static_cast<std::uint64_t>(design_.size()) * rows_per_set;
  for (dot_stride_ = stride_for(static_cast<double>(rows), 3000);
       sides_.size() > 1 && std::gcd(dot_stride_, rows) > 1;) {
    ++dot_stride_;
  }
}

void SweepFigure::add_panels() {
  const std::size_t count = std::min(measures_.size(), max_drawn_measures);
  const std::vector<Varied> varied = design_.varied();
  const auto is_of_path = [&](std::size_t column) {
    return parts_of_path_name(varied[column].name).has_value();
  };
  if (!std::ranges::all_of(dotted_columns_, is_of_path)) std::erase_if(dotted_columns_, is_of_path);
  dotted_columns_.resize(
      kind_ == Kind::Dots ? std::min(dotted_columns_.size(), 2 * max_drawn_measures / count) : 1);
  if (kind_ != Kind::Dots) dotted_columns_[0] = sides_[0].column;
  const bool has_one_x = dotted_columns_.size() == 1;
  if (has_one_x) figure_.x_label = varied[dotted_columns_[0]].name;
  figure_.has_logarithmic_x = has_one_x && sides_[0].factor->is_logarithmic;
  if (kind_ == Kind::HeatMaps) figure_.y_label = varied[sides_[1].column].name;
  if (kind_ == Kind::Curves && sides_.size() == 2) {
    for (const double value : sides_[1].drawn_values()) {
      figure_.legend.push_back(varied[sides_[1].column].name + " = " + short_number(value, 6));
    }
  }
  for (std::size_t measure = 0; measure < count; ++measure) {
    for (const std::size_t column : dotted_columns_) {
      Panel& panel = figure_.panels.emplace_back(
          Panel{measures_[measure] + (has_one_x ? "" : " against " + varied[column].name)});
      if (kind_ == Kind::HeatMaps) {
        HeatMap& map = panel.heat_map.emplace(
            HeatMap{sides_[0].drawn_values(), sides_[1].drawn_values(), sides_[1].factor->is_logarithmic});
        map.values.resize(map.xs.size() * map.ys.size());
        continue;
      }
      for (std::size_t series = 0; series < std::max<std::size_t>(1, figure_.legend.size()); ++series) {
        panel.curves.push_back({series, {}, kind_ == Kind::Dots ? Stroke::Dots : Stroke::Plain});
      }
    }
  }
}

void SweepFigure::add(std::uint64_t set, std::span<const double> varied, std::span<const double> measured) {
  for (std::size_t i = 0; i < measured.size(); ++i) {
    ranges_[i] = {std::fmin(ranges_[i].first, measured[i]), std::fmax(ranges_[i].second, measured[i])};
  }
  const auto across = sides_[0].place(set);
  const auto up = sides_.size() > 1 ? sides_[1].place(set) : 0;
  if (kind_ == Kind::Dots ? rows_seen_++ % dot_stride_ != 0 : !across || !up) return;
  for (std::size_t i = 0; i < figure_.panels.size(); ++i) {
    Panel& panel = figure_.panels[i];
    const Point point{varied[dotted_columns_[i % dotted_columns_.size()]],
                      measured[i / dotted_columns_.size()]};
    if (panel.heat_map) {
      panel.heat_map->values[*up * panel.heat_map->xs.size() + *across] = point.y;
    } else {
      panel.curves[kind_ == Kind::Curves ? *up : 0].points.push_back(point);
    }
  }
}

Figure SweepFigure::finished(bool logarithmic) {
  figure_.logarithmic = logarithmic;
  if (figure_.panels.size() == 1 && kind_ == Kind::HeatMaps) {
    figure_.title += ": " + std::exchange(figure_.panels[0].title, {});
  }
  if (figure_.panels.size() == 1 && kind_ != Kind::HeatMaps) {
    figure_.y_label = std::exchange(figure_.panels[0].title, {});
  }
  if (kind_ == Kind::Dots && dot_stride_ > 1) figure_.title += fmt::format(": one row in {}", dot_stride_);
  return std::move(figure_);
}

std::vector<std::vector<std::string>> SweepFigure::ranges() const {
  std::vector<std::vector<std::string>> rows{{"", "least", "greatest"}};
  const auto text_of = [](double value) { return std::isfinite(value) ? fmt::format("{:.7g}", value) : "-"; };
  for (std::size_t i = 0; i < measures_.size(); ++i) {
    rows.push_back({measures_[i], text_of(ranges_[i].first), text_of(ranges_[i].second)});
  }
  return rows;
}

}  // namespace epic::plot
