#pragma once

#include <boost/multiprecision/cpp_int.hpp>
#include <cstddef>
#include <exception>

namespace epic {

using Integer =
    boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>, boost::multiprecision::et_off>;
using Rational =
    boost::multiprecision::number<boost::multiprecision::cpp_rational_backend, boost::multiprecision::et_off>;

/// The shortest decimal that reads back as this finite value, so that 0.1 is one tenth.
Rational exact_decimal(double value);

double to_double(const Rational& value);

struct OverBudget : std::exception {};

/// Bounds symbolic work, which can swell without limit.
class Budget {
 public:
  explicit Budget(std::size_t steps) : left_(steps) {}

  /// Throws OverBudget.
  void spend(std::size_t steps);
  /// Charges for one operation on this number, by its length.
  void spend_on(const Rational& value);

 private:
  std::size_t left_;
};

}  // namespace epic
