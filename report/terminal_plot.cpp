#include "report/terminal_plot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "plot/axis.hpp"
#include "support/text.hpp"

namespace epic::report {
namespace {

constexpr std::size_t tick_label_width = 9;
constexpr std::size_t longest_name = 24;

std::string shortened(const std::string& name) {
  std::string safe = printable(name);
  if (display_width(safe) <= longest_name) return safe;
  std::string_view rest = safe;
  while (display_width(safe) - display_width(rest) < longest_name - 2) take_code_point(rest);
  return safe.substr(0, safe.size() - rest.size()) + "…";
}

// Close to the colours of Okabe and Ito, which colour-blind readers can tell apart.
std::string_view style_of(std::size_t curve) {
  constexpr std::array<std::string_view, 8> styles{"38;5;32",  "38;5;166", "38;5;36",  "38;5;175",
                                                   "38;5;214", "38;5;117", "38;5;184", "38;5;245"};
  return styles[curve % styles.size()];
}

struct Cell {
  unsigned dots = 0;
  std::size_t curve = 0;

  void mark(std::size_t x, std::size_t y) {
    constexpr std::array<std::array<unsigned, 2>, 4> bits{
        {{0x01, 0x08}, {0x02, 0x10}, {0x04, 0x20}, {0x40, 0x80}}};
    dots |= bits[y % 4][x % 2];
  }

  std::string glyph() const {
    return {'\xE2', static_cast<char>(0xA0U | (dots >> 6U)), static_cast<char>(0x80U | (dots & 0x3FU))};
  }
};

}  // namespace

TerminalPlot::TerminalPlot(const std::vector<std::string>& names, double run_length, const Screen& screen,
                           bool logarithmic)
    : screen_(screen), run_length_(run_length), logarithmic_(logarithmic) {
  std::size_t margin = 0;
  for (const std::string& name : names) margin = std::max(margin, display_width(shortened(name)));
  margin += tick_label_width + 4;
  dot_columns_ = 2 * (std::clamp<std::size_t>(screen.width, margin + 10, 120) - margin);
  for (const std::string& name : names) {
    curves_.push_back({shortened(name), std::vector<std::optional<Extent>>(dot_columns_), std::nullopt});
  }
}

void TerminalPlot::add(std::size_t curve, double t, double value) {
  Curve& line = curves_[curve];
  const double height = logarithmic_ ? std::log10(value) : value;
  if (!(std::abs(height) < 1e300)) {
    line.last.reset();
    return;
  }
  const double x = std::min(t / resolution(), static_cast<double>(dot_columns_) - 1e-9);
  const auto [from_x, from_height] = line.last.value_or(std::pair(x, height));
  for (auto column = static_cast<std::size_t>(from_x); column <= static_cast<std::size_t>(x); ++column) {
    for (const double edge : {static_cast<double>(column), static_cast<double>(column + 1)}) {
      const double share = x > from_x ? std::clamp((edge - from_x) / (x - from_x), 0.0, 1.0)
                                      : edge - static_cast<double>(column);
      const double there = std::lerp(from_height, height, share);
      const Extent before = line.columns[column].value_or(Extent{there, there});
      line.columns[column] = Extent{std::min(before.lowest, there), std::max(before.highest, there)};
    }
  }
  line.last = {x, height};
}

std::size_t TerminalPlot::Axis::dot_row(double height) const {
  const double share = std::clamp((top - height) / (top - bottom), 0.0, 1.0);
  return static_cast<std::size_t>(2 + share * 4 * static_cast<double>(rows() - 1));
}

TerminalPlot::Axis TerminalPlot::value_axis() const {
  constexpr double max_ticks = 6;
  constexpr double max_decades = 18;
  double lowest = logarithmic_ ? HUGE_VAL : 0;
  double highest = -lowest;
  for (const Curve& curve : curves_) {
    for (const auto& extent : curve.columns) {
      if (!extent) continue;
      lowest = std::min(lowest, extent->lowest);
      highest = std::max(highest, extent->highest);
    }
  }
  if (lowest > highest) lowest = highest = 0;
  if (highest - lowest < 1e-300) highest = lowest + 1;
  if (logarithmic_) lowest = std::max(lowest, highest - max_decades);
  const double least = (highest - lowest) / max_ticks;
  const double step = logarithmic_ ? std::ceil(least) : plot::round_step(least);
  const double first = std::floor(lowest / step + 1e-6);
  const double last = std::max(first + 1, std::ceil(highest / step - 1e-6));
  const auto ticks = static_cast<std::size_t>(last - first);
  return {first * step, last * step, 18 / ticks, ticks};
}

// Each name stands as near as it can to where its curve ends, so the plot reads without colour.
std::vector<std::string> TerminalPlot::end_labels(const Axis& axis) const {
  std::vector<std::pair<double, std::size_t>> order;
  for (std::size_t i = 0; i < curves_.size(); ++i) {
    order.emplace_back(curves_[i].last ? -curves_[i].last->second : HUGE_VAL, i);
  }
  std::ranges::sort(order);
  std::vector<std::string> labels(axis.rows());
  std::size_t next_free = 0;
  for (std::size_t rank = 0; rank < order.size(); ++rank) {
    const auto [depth, curve] = order[rank];
    const std::size_t row =
        std::min(std::max(axis.dot_row(-depth) / 4, next_free), axis.rows() - (order.size() - rank));
    labels[row] = " " + screen_.painted(curves_[curve].name, style_of(curve));
    next_free = row + 1;
  }
  return labels;
}

std::string TerminalPlot::time_axis(const std::string& label) const {
  const std::size_t columns = dot_columns_ / 2;
  const double step = plot::round_step(run_length_ * 12 / static_cast<double>(columns));
  std::vector<std::string_view> rule(columns, "─");
  std::string numbers;
  for (int tick = 0; tick * step <= run_length_ * (1 + 1e-9); ++tick) {
    const auto column = std::min(static_cast<std::size_t>(tick * step / resolution() / 2), columns - 1);
    const std::string number = fmt::format("{:.6g}", tick * step);
    rule[column] = "┬";
    numbers.resize(std::max(numbers.size() + 1, tick_label_width + 2 + column - number.size() / 2), ' ');
    numbers += number;
  }
  std::string text = std::string(tick_label_width + 1, ' ') + "└";
  for (const auto piece : rule) text += piece;
  const std::string indent(tick_label_width + 2 + (columns - std::min(columns, label.size())) / 2, ' ');
  return fmt::format("{}\n{}\n{}{}\n", text, numbers, indent, label);
}

std::string TerminalPlot::draw(const std::string& time_label) const {
  const Axis axis = value_axis();
  std::vector<std::vector<Cell>> cells(axis.rows(), std::vector<Cell>(dot_columns_ / 2));
  for (std::size_t curve = 0; curve < curves_.size(); ++curve) {
    for (std::size_t x = 0; x < dot_columns_; ++x) {
      const auto& extent = curves_[curve].columns[x];
      if (!extent || (logarithmic_ && extent->highest < axis.bottom)) continue;
      for (std::size_t y = axis.dot_row(extent->highest); y <= axis.dot_row(extent->lowest); ++y) {
        cells[y / 4][x / 2].mark(x, y);
        cells[y / 4][x / 2].curve = curve;
      }
    }
  }
  const std::vector<std::string> labels = end_labels(axis);
  std::string text;
  for (std::size_t row = 0; row < cells.size(); ++row) {
    const bool is_tick = row % axis.rows_per_tick == 0;
    double height =
        std::lerp(axis.top, axis.bottom, static_cast<double>(row) / static_cast<double>(cells.size() - 1));
    if (std::abs(height) < 1e-9 * (axis.top - axis.bottom)) height = 0;
    text += fmt::format("{:>{}} {}",
                        is_tick ? fmt::format("{:.7g}", logarithmic_ ? std::pow(10.0, height) : height) : "",
                        tick_label_width, is_tick ? "┤" : "│");
    for (const Cell& cell : cells[row]) {
      text += cell.dots == 0 ? " " : screen_.painted(cell.glyph(), style_of(cell.curve));
    }
    text += labels[row];
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text + time_axis(time_label);
}

}  // namespace epic::report
