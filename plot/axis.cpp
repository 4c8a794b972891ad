#include "plot/axis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace epic::plot {
namespace {

std::string power_of_ten(int exponent) {
  constexpr std::array<std::string_view, 10> raised{"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
  std::string text = "10";
  for (const char digit : std::to_string(exponent)) {
    text += digit == '-' ? "⁻" : raised[static_cast<std::size_t>(digit - '0')];
  }
  return text;
}

std::vector<Tick> even_ticks(double lowest, double highest, double step) {
  std::vector<Tick> ticks;
  const double first = std::ceil(lowest / step - 1e-9);
  for (int i = 0; (first + i) * step <= highest + 1e-9 * step; ++i) {
    ticks.push_back({(first + i) * step, short_number((first + i) * step, 10)});
  }
  return ticks;
}

// On the first of a month or of a year where the run is long enough, and otherwise on whole days.
std::vector<Tick> date_ticks(double end, const Calendar& calendar, int intervals) {
  constexpr std::array<std::string_view, 12> months{"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                                    "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
  const Date first = *calendar.origin;
  const Date last = calendar.date_at(end).value_or(first);
  const double days = static_cast<double>(last - first) / intervals;
  const auto at_least = [](double least, std::initializer_list<int> steps) {
    return *std::ranges::lower_bound(steps, std::min<double>(least, std::ranges::max(steps)));
  };
  const int day_step = at_least(days, {1, 2, 7, 14, 21});
  const int month_step =
      at_least(days / 30.5, {1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000, 12000, 24000});
  std::vector<Tick> ticks;
  for (Date date = first; date <= last; ++date) {
    const auto [year, month, day] = parts_of(date);
    const std::string_view name = months[static_cast<std::size_t>(month - 1)];
    if (days <= 21 && (date - first) % day_step == 0) {
      ticks.push_back({calendar.time_of(date),
                       fmt::format("{} {}{}", day, name, ticks.empty() ? fmt::format(" {}", year) : "")});
    } else if (days > 21 && day == 1 && (12 * year + month - 1) % month_step == 0) {
      ticks.push_back({calendar.time_of(date),
                       month_step >= 12 ? std::to_string(year) : fmt::format("{} {}", name, year)});
    }
  }
  return ticks;
}

}  // namespace

double Axis::share(double value) const {
  return logarithmic ? std::log(value / lowest) / std::log(highest / lowest)
                     : (value - lowest) / (highest - lowest);
}

double round_step(double least) {
  const double power = std::pow(10.0, std::floor(std::log10(least)));
  for (const double factor : {1.0, 2.0, 2.5, 5.0}) {
    if (factor * power >= least * (1 - 1e-9)) return factor * power;
  }
  return 10 * power;
}

Axis value_axis(double lowest, double highest, bool logarithmic, int intervals) {
  if (!logarithmic) {
    if (!(highest - lowest > 1e-12 * std::abs(highest) + 1e-300)) {
      highest = lowest + std::max(1.0, std::abs(lowest));
    }
    const double step = round_step((highest - lowest) / intervals);
    Axis axis{std::floor(lowest / step + 1e-6) * step, std::ceil(highest / step - 1e-6) * step};
    axis.ticks = even_ticks(axis.lowest, axis.highest, step);
    return axis;
  }
  constexpr int max_decades = 60;
  const int top = highest > 1e-200 ? static_cast<int>(std::ceil(std::log10(highest) - 1e-9)) : 1;
  const int bottom =
      lowest > 0 && lowest <= highest
          ? std::clamp(static_cast<int>(std::floor(std::log10(lowest) + 1e-9)), top - max_decades, top - 1)
          : top - 1;
  const int step = (top - bottom + intervals) / (intervals + 1);
  Axis axis{std::pow(10.0, bottom), std::pow(10.0, top), true};
  for (int exponent = bottom; exponent <= top; ++exponent) {
    if (exponent % step == 0) {
      axis.ticks.push_back({std::pow(10.0, exponent), bottom >= -3 && top <= 6
                                                          ? short_number(std::pow(10.0, exponent))
                                                          : power_of_ten(exponent)});
    }
  }
  return axis;
}

Axis exact_axis(double lowest, double highest, bool logarithmic, int intervals) {
  Axis axis = value_axis(lowest, highest, logarithmic, intervals);
  if (!(highest - lowest > 1e-12 * std::abs(highest))) return axis;
  axis.lowest = lowest;
  axis.highest = highest;
  const auto is_outside = [&](const Tick& tick) {
    return !(std::abs(axis.share(tick.value) - 0.5) <= 0.5 + 1e-9);
  };
  std::erase_if(axis.ticks, is_outside);
  if (axis.ticks.size() < 2) {
    axis.ticks = even_ticks(lowest, highest, round_step((highest - lowest) / intervals));
  }
  std::erase_if(axis.ticks, is_outside);
  return axis;
}

Axis time_axis(double end, const Calendar& calendar, int intervals) {
  if (end <= 0) end = 1;
  return {0, end, false,
          calendar.origin ? date_ticks(end, calendar, intervals)
                          : even_ticks(0, end, round_step(end / intervals))};
}

std::string short_number(double value, int digits) {
  const double size = std::abs(value);
  if (size < 1000 || size >= 1e12 || (digits > 4 && std::abs(value - std::round(value)) > 1e-6)) {
    std::string text = fmt::format("{:.{}g}", value + 0.0, digits);
    const std::size_t mark = text.find('e');
    return mark == std::string::npos
               ? text
               : text.substr(0, mark + 1) + std::to_string(std::stoi(text.substr(mark + 1)));
  }
  std::string text = fmt::format("{:.0f}", size);
  for (std::size_t end = text.size(); end > 3; end -= 3) text.insert(end - 3, ",");
  return (value < 0 ? "-" : "") + text;
}

}  // namespace epic::plot
