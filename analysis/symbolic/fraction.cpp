#include "analysis/symbolic/fraction.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace epic {
namespace {

// The lexicographic order, which multiplication keeps.
bool precedes(const Monomial& a, const Monomial& b) {
  const Monomial ratio = product(b, reciprocal(a));
  return !ratio.empty() && ratio.front().second > 0;
}

const Polynomial::value_type& leading_term(const Polynomial& polynomial) {
  return *std::ranges::max_element(polynomial, precedes, &Polynomial::value_type::first);
}

// The terms with the highest power of the atom, without it.
Polynomial leading_coefficient(const Polynomial& polynomial, AtomId atom) {
  int degree = 0;
  for (const auto& [monomial, coefficient] : polynomial) {
    degree = std::max(degree, exponent_of(atom, monomial));
  }
  Polynomial part;
  for (const auto& [monomial, coefficient] : polynomial) {
    if (exponent_of(atom, monomial) == degree) part[product(monomial, {{atom, -degree}})] = coefficient;
  }
  return part;
}

// A sum is scaled so that its last coefficient has size 1, unless that makes long fractions of the others.
// Then they all become whole numbers.
Rational legible_scale(const Polynomial& sum) {
  const Rational last = abs(sum.rbegin()->second);
  Rational divisor = last;
  bool are_decimals = true;
  for (const auto& [monomial, coefficient] : sum) {
    divisor = common_divisor(divisor, coefficient);
    are_decimals = are_decimals && as_ratio(coefficient / last).second == 1;
  }
  return are_decimals || last == 1 ? last : abs(divisor);
}

// Nobody could check a formula with numbers of that length, and a double would not hold them.
std::pair<double, double> legible_ratio(const Rational& value) {
  const auto ratio = as_ratio(value);
  if (ratio.second != 1 && std::max(std::abs(ratio.first), ratio.second) > 1e12) throw OverBudget();
  return ratio;
}

Expr raised_to(const Expr& base, int exponent) {
  return exponent == 1 ? base : apply(Op::Power, {base, number(exponent)});
}

}  // namespace

Fraction operator*(const Fraction& a, const Fraction& b) {
  if (a.is_zero() || b.is_zero()) return {};
  Fraction result{a.coefficient * b.coefficient, a.factors};
  for (const auto& [factor, exponent] : b.factors) {
    const int total = result.factors[factor] += exponent;
    if (std::abs(total) > 1000) throw OverBudget();
    if (total == 0) result.factors.erase(factor);
  }
  if (result.coefficient.length() > 100) throw OverBudget();
  return result;
}

Fraction operator/(const Fraction& a, const Fraction& b) {
  if (b.is_zero()) throw OverBudget();
  Fraction inverse{1 / b.coefficient, b.factors};
  for (auto& [factor, exponent] : inverse.factors) exponent = -exponent;
  return a * inverse;
}

Fraction Fractions::atom(const Expr& expr, double value, std::size_t rank) {
  budget_.spend(atoms_.size() / 16 + 1);
  const auto id = static_cast<AtomId>(
      std::ranges::find_if(atoms_, [&](const Atom& known) { return same(known.expr, expr); }) -
      atoms_.begin());
  if (id == atoms_.size()) atoms_.push_back({expr, value, rank});
  return {1, {{Polynomial{{{{id, 1}}, 1}}, 1}}};
}

Polynomial Fractions::multiplied_out(const Fraction& fraction) {
  Polynomial result = constant_polynomial(fraction.coefficient);
  for (const auto& [factor, exponent] : fraction.factors) {
    result = product(result, power(factor, exponent, budget_), budget_);
  }
  return result;
}

Fraction Fractions::add(const Fraction& a, const Fraction& b) {
  if (a.is_zero() || b.is_zero()) return a.is_zero() ? b : a;
  Fraction common{1};
  for (const Fraction* side : {&a, &b}) {
    for (const auto& [factor, exponent] : side->factors) {
      const auto exponent_in = [&key = factor](const Fraction& it) {
        return it.factors.contains(key) ? it.factors.at(key) : 0;
      };
      const int lowest = std::min(exponent_in(a), exponent_in(b));
      if (lowest != 0) common.factors[factor] = lowest;
    }
  }
  Polynomial rest = multiplied_out(a / common);
  add_scaled(rest, multiplied_out(b / common), 1, budget_);
  return common * factorised(rest);
}

std::optional<Polynomial> Fractions::quotient(Polynomial dividend, const Polynomial& divisor) {
  const auto [divisor_monomial, divisor_coefficient] = leading_term(divisor);
  Polynomial result;
  while (!dividend.empty()) {
    budget_.spend(dividend.size());
    const auto [monomial, coefficient] = leading_term(dividend);
    const Polynomial term{
        {product(monomial, reciprocal(divisor_monomial)), coefficient / divisor_coefficient}};
    if (std::ranges::any_of(term.begin()->first, [](const auto& factor) { return factor.second < 0; })) {
      return std::nullopt;
    }
    add_scaled(result, term, 1, budget_);
    add_scaled(dividend, product(term, divisor, budget_), -1, budget_);
  }
  return result;
}

// It finds the factors that it has met before, and those that lack some atom of the whole. That falls short
// of full factorisation, but covers the products that rates form.
Fraction Fractions::factorised(const Polynomial& polynomial) {
  if (polynomial.empty()) return {};
  const Monomial shared = common_factor(polynomial);
  Fraction result{1};
  for (const auto& [id, exponent] : shared) result.factors[Polynomial{{{{id, 1}}, 1}}] = exponent;
  const Polynomial rest = product(polynomial, {{reciprocal(shared), 1}}, budget_);
  if (const auto number = constant_value(rest)) return result * Fraction{*number};

  std::set<AtomId> ids;
  for (const auto& [monomial, coefficient] : rest) {
    for (const auto& [id, exponent] : monomial) ids.insert(id);
  }
  if (rest.size() >= 4) {
    for (const AtomId id : {*ids.begin(), *ids.rbegin()}) factorised(leading_coefficient(rest, id));
  }
  for (const Polynomial& sum : known_sums_) {
    if (const auto part = sum.size() <= rest.size() ? quotient(rest, sum) : std::nullopt) {
      // Factorising the part may add to the known sums, and so move this one.
      const Fraction with_sum = result * Fraction{1, {{sum, 1}}};
      return with_sum * factorised(*part);
    }
  }
  const Rational scale = legible_scale(rest) * (value_of(rest) < 0 ? -1 : 1);
  known_sums_.push_back(product(rest, constant_polynomial(1 / scale), budget_));
  return result * Fraction{scale, {{known_sums_.back(), 1}}};
}

double Fractions::value_of(const Polynomial& polynomial) const {
  double sum = 0;
  for (const auto& [monomial, coefficient] : polynomial) {
    double term = coefficient.to_double();
    for (const auto& [id, exponent] : monomial) term *= std::pow(atoms_[id].value, exponent);
    sum += term;
  }
  return sum;
}

double Fractions::value_of(const Fraction& fraction) const {
  double value = fraction.coefficient.to_double();
  for (const auto& [factor, exponent] : fraction.factors) value *= std::pow(value_of(factor), exponent);
  return value;
}

std::vector<std::size_t> Fractions::ranks_of(const Monomial& monomial) const {
  std::vector<std::size_t> ranks;
  for (const auto& [id, exponent] : monomial) ranks.push_back(atoms_[id].rank);
  std::ranges::sort(ranks);
  return ranks;
}

Expr Fractions::to_expr(const Polynomial& polynomial) const {
  std::vector<std::pair<Monomial, Rational>> terms(polynomial.begin(), polynomial.end());
  std::ranges::stable_sort(
      terms, {}, [&](const auto& term) { return std::pair(term.second.sign() < 0, ranks_of(term.first)); });
  std::vector<Expr> parts;
  for (auto& [monomial, coefficient] : terms) {
    std::ranges::stable_sort(monomial, {}, [&](const auto& factor) { return atoms_[factor.first].rank; });
    const auto [top, bottom] = legible_ratio(coefficient);
    Expr part = number(top);
    for (const auto& [id, exponent] : monomial) part = part * raised_to(atoms_[id].expr, exponent);
    parts.push_back(part / number(bottom));
  }
  return add_all(std::move(parts));
}

Expr Fractions::to_expr(const Fraction& fraction) const {
  std::vector<std::pair<Polynomial, int>> factors(fraction.factors.begin(), fraction.factors.end());
  std::ranges::stable_sort(factors, {}, [&](const auto& factor) {
    std::vector<std::vector<std::size_t>> ranks;
    for (const auto& [monomial, coefficient] : factor.first) ranks.push_back(ranks_of(monomial));
    std::ranges::sort(ranks);
    return std::pair(ranks.size() > 1, ranks);
  });
  const auto [top, bottom] = legible_ratio(fraction.coefficient);
  Expr above = number(top);
  Expr below = number(bottom);
  for (const auto& [factor, exponent] : factors) {
    Expr& side = exponent > 0 ? above : below;
    side = side * raised_to(to_expr(factor), std::abs(exponent));
  }
  return above / below;
}

}  // namespace epic
