#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "compiler/algebra/budget.hpp"

namespace epic {

using AtomId = std::uint32_t;

/// Atoms in rising order, each with a non-zero exponent that may be negative.
using Monomial = std::vector<std::pair<AtomId, int>>;

/// No coefficient is zero.
using Polynomial = std::map<Monomial, Rational>;

Polynomial constant_polynomial(const Rational& value);
std::optional<Rational> constant_value(const Polynomial& polynomial);

int exponent_of(AtomId atom, const Monomial& monomial);
Monomial product(const Monomial& a, const Monomial& b);
Monomial reciprocal(Monomial monomial);
/// The greatest monomial that divides every term.
Monomial common_factor(const Polynomial& polynomial);

void add_term(Polynomial& sum, const Monomial& monomial, const Rational& coefficient, Budget& budget);
void add_scaled(Polynomial& sum, const Polynomial& addend, const Rational& factor, Budget& budget);
Polynomial product(const Polynomial& a, const Polynomial& b, Budget& budget);
Polynomial power(const Polynomial& base, int exponent, Budget& budget);

}  // namespace epic
