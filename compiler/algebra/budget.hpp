#pragma once

#include <cstddef>
#include <exception>

#include "compiler/algebra/rational.hpp"

namespace epic {

struct OverBudget : std::exception {};

/// Bounds symbolic work, which can swell without limit. Methods throw OverBudget.
class Budget {
 public:
  explicit Budget(std::size_t steps) : left_(steps) {}

  void spend(std::size_t steps) {
    if (steps > left_) throw OverBudget();
    left_ -= steps;
  }

  /// Charges for one operation on this number, by its length.
  void spend_on(const Rational& value) { spend(value.length() * value.length()); }

 private:
  std::size_t left_;
};

}  // namespace epic
