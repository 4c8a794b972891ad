#include "support/number_text.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>
#include <cmath>

namespace epic {

void append_number(std::string& text, double value) {
  std::array<char, 40> buffer{};
  // Left to itself, to_chars would write a million as 1e+06.
  const bool is_plain = std::abs(value) >= 1e-4 && std::abs(value) < 1e16;
  const auto written = is_plain ? std::to_chars(buffer.begin(), buffer.end(), value, std::chars_format::fixed)
                                : std::to_chars(buffer.begin(), buffer.end(), value + 0.0);
  text.append(buffer.data(), written.ptr);
}

std::string exact(double value) {
  std::string text;
  append_number(text, value);
  return text;
}

std::string exact_or_blank(double value) { return std::isnan(value) ? "" : exact(value); }

std::string rounded(double value) {
  const bool is_head_count = std::abs(value) >= 1e6 && std::abs(value) < 1e12;
  return is_head_count ? fmt::format("{:.0f}", value) : fmt::format("{:.7g}", value);
}

std::string significant(double value, int digits) {
  if (std::isnan(value)) return "-";
  const bool is_head_count = std::abs(value) >= std::pow(10, digits - 1) && std::abs(value) < 1e9;
  return is_head_count ? fmt::format("{:.0f}", value) : fmt::format("{:.{}g}", value, digits);
}

}  // namespace epic
