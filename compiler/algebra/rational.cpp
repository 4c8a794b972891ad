#include "compiler/algebra/rational.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <string_view>

namespace epic {

Rational exact_decimal(double value) {
  if (value == std::floor(value) && std::abs(value) < 1e15) return static_cast<std::int64_t>(value);
  std::array<char, 32> buffer{};
  const char* end =
      std::to_chars(buffer.begin(), buffer.end(), std::abs(value), std::chars_format::scientific).ptr;
  const std::string_view text(buffer.data(), end);
  const std::size_t mark = text.find('e');
  int exponent = std::stoi(std::string(text.substr(mark + 1))) + 1;
  std::int64_t digits = 0;
  for (const char digit : text.substr(0, mark)) {
    if (digit == '.') continue;
    digits = 10 * digits + (digit - '0');
    --exponent;
  }
  const Rational mantissa(value < 0 ? -digits : digits);
  const Rational scale(pow(Integer(10), static_cast<unsigned>(std::abs(exponent))));
  return exponent < 0 ? mantissa / scale : mantissa * scale;
}

double to_double(const Rational& value) { return value.convert_to<double>(); }

void Budget::spend(std::size_t steps) {
  if (steps > left_) throw OverBudget();
  left_ -= steps;
}

void Budget::spend_on(const Rational& value) {
  const auto& parts = value.backend().data();
  const std::size_t words = parts.numerator().backend().size() + parts.denominator().backend().size() - 1;
  spend(words * words);
}

}  // namespace epic
