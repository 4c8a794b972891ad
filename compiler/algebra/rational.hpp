#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

namespace epic {

/// An exact fraction. Nearly all in a model are small whole numbers, which it keeps in a machine word; the
/// rest go to Boost.Multiprecision, which is many times slower.
class Rational {
 public:
  // NOLINTNEXTLINE(google-explicit-constructor): whole numbers convert, as they do to double
  Rational(std::int32_t whole = 0) : whole_(whole) {}

  /// The shortest decimal that reads back as this finite value, so that 0.1 is one tenth.
  static Rational decimal(double value);

  int sign() const;
  bool is_zero() const { return !general_ && whole_ == 0; }
  Rational numerator() const;
  Rational denominator() const;
  double to_double() const;
  /// In machine words.
  std::size_t length() const;

  friend Rational operator+(const Rational& a, const Rational& b);
  friend Rational operator*(const Rational& a, const Rational& b);
  friend Rational operator/(const Rational& a, const Rational& b);
  friend std::strong_ordering operator<=>(const Rational& a, const Rational& b);
  /// The greatest fraction of which both are whole multiples.
  friend Rational common_divisor(const Rational& a, const Rational& b);

  friend bool operator==(const Rational& a, const Rational& b) {
    return a.general_ && b.general_ ? std::is_eq(a <=> b) : a.general_ == b.general_ && a.whole_ == b.whole_;
  }
  Rational operator-() const { return *this * -1; }
  Rational& operator+=(const Rational& other) { return *this = *this + other; }

 private:
  struct General;

  explicit Rational(General value);
  static Rational from_whole(std::int64_t whole);
  General widened() const;

  std::int32_t whole_ = 0;
  /// Null exactly when the value is whole and small; otherwise whole_ is 0.
  std::shared_ptr<const General> general_;
};

/// For printing: a decimal of everyday length over 1, and otherwise the numerator and the denominator.
std::pair<double, double> as_ratio(const Rational& value);

inline Rational abs(const Rational& value) { return value.sign() < 0 ? -value : value; }

}  // namespace epic
