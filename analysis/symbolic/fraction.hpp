#pragma once

#include <map>
#include <optional>
#include <vector>

#include "compiler/algebra/polynomial.hpp"
#include "compiler/model/expr.hpp"

namespace epic {

/// A rational function, kept as a product of factors, since that is how a textbook prints it.
struct Fraction {
  Rational coefficient = 0;
  /// Each is an atom or a sum that would not factor further, with its non-zero exponent.
  std::map<Polynomial, int> factors{};

  bool is_zero() const { return coefficient.is_zero(); }
  bool operator==(const Fraction&) const = default;
};

Fraction operator*(const Fraction& a, const Fraction& b);
/// Throws OverBudget for a zero divisor, which likewise means that there is no formula.
Fraction operator/(const Fraction& a, const Fraction& b);
inline Fraction operator-(const Fraction& a) { return a * Fraction{-1}; }

/// The atoms of a set of Fractions, and the arithmetic that needs them. Methods throw OverBudget.
class Fractions {
 public:
  explicit Fractions(std::size_t budget) : budget_(budget) {}

  Budget& budget() { return budget_; }

  /// Atoms are printed in the order of their ranks.
  Fraction atom(const Expr& expr, double value, std::size_t rank);
  Fraction add(const Fraction& a, const Fraction& b);
  Fraction subtract(const Fraction& a, const Fraction& b) { return add(a, -b); }

  /// At the present values of the atoms.
  double value_of(const Fraction& fraction) const;
  Expr to_expr(const Fraction& fraction) const;

 private:
  struct Atom {
    Expr expr;
    double value;
    std::size_t rank;
  };

  double value_of(const Polynomial& polynomial) const;
  Polynomial multiplied_out(const Fraction& fraction);
  Fraction factorised(const Polynomial& polynomial);
  std::optional<Polynomial> quotient(Polynomial dividend, const Polynomial& divisor);
  std::vector<std::size_t> ranks_of(const Monomial& monomial) const;
  Expr to_expr(const Polynomial& polynomial) const;

  Budget budget_;
  std::vector<Atom> atoms_;
  /// Every sum met so far, to try as a divisor.
  std::vector<Polynomial> known_sums_;
};

}  // namespace epic
