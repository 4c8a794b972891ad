#include "compiler/algebra/rational.hpp"

#include <array>
#include <boost/multiprecision/cpp_int.hpp>
#include <charconv>
#include <cmath>
#include <numeric>
#include <string_view>
#include <utility>

namespace epic {
namespace {

namespace mp = boost::multiprecision;

using BigInteger = mp::number<mp::cpp_int_backend<>, mp::et_off>;
using BigFraction = mp::number<mp::cpp_rational_backend, mp::et_off>;

constexpr std::int32_t largest_whole = 2'000'000'000;

}  // namespace

struct Rational::General {
  BigFraction value;
};

Rational::Rational(General value) {
  if (mp::denominator(value.value) == 1 && abs(mp::numerator(value.value)) <= largest_whole) {
    whole_ = mp::numerator(value.value).convert_to<std::int32_t>();
  } else {
    general_ = std::make_shared<const General>(std::move(value));
  }
}

Rational Rational::from_whole(std::int64_t whole) {
  return std::abs(whole) <= largest_whole ? Rational(static_cast<std::int32_t>(whole))
                                          : Rational(General{whole});
}

Rational::General Rational::widened() const { return general_ ? *general_ : General{whole_}; }

Rational Rational::decimal(double value) {
  if (value == std::floor(value) && std::abs(value) < 1e15) {
    return from_whole(static_cast<std::int64_t>(value));
  }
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
  const BigFraction mantissa(value < 0 ? -digits : digits);
  const BigFraction scale(pow(BigInteger(10), static_cast<unsigned>(std::abs(exponent))));
  return Rational(General{exponent < 0 ? mantissa / scale : mantissa * scale});
}

int Rational::sign() const {
  return general_ ? general_->value.sign() : (whole_ > 0 ? 1 : 0) - (whole_ < 0 ? 1 : 0);
}

Rational Rational::numerator() const {
  return general_ ? Rational(General{mp::numerator(general_->value)}) : *this;
}

Rational Rational::denominator() const {
  return general_ ? Rational(General{mp::denominator(general_->value)}) : 1;
}

double Rational::to_double() const { return general_ ? general_->value.convert_to<double>() : whole_; }

std::size_t Rational::length() const {
  if (!general_) return 1;
  const auto& parts = general_->value.backend().data();
  return parts.numerator().backend().size() + parts.denominator().backend().size();
}

Rational operator+(const Rational& a, const Rational& b) {
  if (!a.general_ && !b.general_) return Rational::from_whole(std::int64_t{a.whole_} + b.whole_);
  return Rational(Rational::General{a.widened().value + b.widened().value});
}

Rational operator*(const Rational& a, const Rational& b) {
  if (!a.general_ && !b.general_) return Rational::from_whole(std::int64_t{a.whole_} * b.whole_);
  if (a.whole_ == 1 || b.whole_ == 1) return a.whole_ == 1 ? b : a;
  return Rational(Rational::General{a.widened().value * b.widened().value});
}

Rational operator/(const Rational& a, const Rational& b) {
  if (!a.general_ && !b.general_ && a.whole_ % b.whole_ == 0) return a.whole_ / b.whole_;
  return Rational(Rational::General{a.widened().value / b.widened().value});
}

std::strong_ordering operator<=>(const Rational& a, const Rational& b) {
  if (a.general_ == b.general_) return a.whole_ <=> b.whole_;
  if (b.is_zero()) return a.sign() <=> 0;
  return a.widened().value.compare(b.widened().value) <=> 0;
}

std::pair<double, double> as_ratio(const Rational& value) {
  const double decimal = value.to_double();
  if (!std::isfinite(decimal) || Rational::decimal(decimal) == value) return {decimal, 1};
  return {value.numerator().to_double(), value.denominator().to_double()};
}

Rational common_divisor(const Rational& a, const Rational& b) {
  if (!a.general_ && !b.general_) return std::gcd(a.whole_, b.whole_);
  const BigFraction one = a.widened().value;
  const BigFraction other = b.widened().value;
  return Rational(Rational::General{BigFraction(gcd(mp::numerator(one), mp::numerator(other))) /
                                    BigFraction(lcm(mp::denominator(one), mp::denominator(other)))});
}

}  // namespace epic
