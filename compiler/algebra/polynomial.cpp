#include "compiler/algebra/polynomial.hpp"

#include <algorithm>
#include <cstdlib>

namespace epic {

Polynomial constant_polynomial(const Rational& value) {
  return value == 0 ? Polynomial{} : Polynomial{{{}, value}};
}

std::optional<Rational> constant_value(const Polynomial& polynomial) {
  if (polynomial.empty()) return Rational(0);
  if (polynomial.size() > 1 || !polynomial.begin()->first.empty()) return std::nullopt;
  return polynomial.begin()->second;
}

int exponent_of(AtomId atom, const Monomial& monomial) {
  const auto factor = std::ranges::lower_bound(monomial, atom, {}, &Monomial::value_type::first);
  return factor != monomial.end() && factor->first == atom ? factor->second : 0;
}

Monomial product(const Monomial& a, const Monomial& b) {
  constexpr int highest_exponent = 1'000'000;
  Monomial result;
  result.reserve(a.size() + b.size());
  auto left = a.begin();
  for (auto [atom, exponent] : b) {
    while (left != a.end() && left->first < atom) result.push_back(*left++);
    if (left != a.end() && left->first == atom) exponent += (left++)->second;
    if (std::abs(exponent) > highest_exponent) throw OverBudget();
    if (exponent != 0) result.emplace_back(atom, exponent);
  }
  result.insert(result.end(), left, a.end());
  return result;
}

Monomial reciprocal(Monomial monomial) {
  for (auto& [atom, exponent] : monomial) exponent = -exponent;
  return monomial;
}

Monomial common_factor(const Polynomial& polynomial) {
  // For each atom: its lowest exponent, and the number of terms that hold it.
  std::map<AtomId, std::pair<int, std::size_t>> lowest;
  for (const auto& [monomial, coefficient] : polynomial) {
    for (const auto& [atom, exponent] : monomial) {
      auto& [least, terms] = lowest.try_emplace(atom, exponent, 0).first->second;
      least = std::min(least, exponent);
      ++terms;
    }
  }
  Monomial factor;
  for (const auto& [atom, found] : lowest) {
    if (found.first < 0 || found.second == polynomial.size()) factor.emplace_back(atom, found.first);
  }
  return factor;
}

void add_term(Polynomial& sum, const Monomial& monomial, const Rational& coefficient, Budget& budget) {
  budget.spend_on(coefficient);
  budget.spend(monomial.size() / 8);
  const auto [term, is_new] = sum.try_emplace(monomial, coefficient);
  if (!is_new) {
    budget.spend_on(term->second);
    term->second += coefficient;
  }
  if (term->second.is_zero()) sum.erase(term);
}

void add_scaled(Polynomial& sum, const Polynomial& addend, const Rational& factor, Budget& budget) {
  for (const auto& [monomial, coefficient] : addend) add_term(sum, monomial, coefficient * factor, budget);
}

Polynomial product(const Polynomial& a, const Polynomial& b, Budget& budget) {
  budget.spend(a.size() * b.size());
  Polynomial result;
  for (const auto& [left, left_coefficient] : a) {
    for (const auto& [right, right_coefficient] : b) {
      add_term(result, product(left, right), left_coefficient * right_coefficient, budget);
    }
  }
  return result;
}

Polynomial power(const Polynomial& base, int exponent, Budget& budget) {
  Polynomial result = constant_polynomial(1);
  for (int i = 0; i < exponent; ++i) result = product(result, base, budget);
  return result;
}

}  // namespace epic
