#include "compiler/algebra/expander.hpp"

#include <algorithm>
#include <cmath>

namespace epic {
namespace {

Polynomial single(AtomId atom) { return {{{{atom, 1}}, 1}}; }

bool mentions(const Expr& expr, Op op) {
  return expr->op == op ||
         std::ranges::any_of(expr->operands, [&](const Expr& operand) { return mentions(operand, op); });
}

bool is_plain_sum(const Expr& expr) {
  if (expr->op == Op::Sum) return is_plain_sum(expr[0]);
  if (expr->op == Op::Add || expr->op == Op::Subtract) return is_plain_sum(expr[0]) && is_plain_sum(expr[1]);
  return expr->op == Op::Symbol;
}

// On rational arguments these give a value that a double holds without rounding of its own.
bool is_exact(Op op) { return op >= Op::Less && op <= Op::Sign; }

}  // namespace

template <class Key, class Make>
AtomId Expander::intern(std::map<Key, AtomId>& known, Key key, Make&& make_expr) {
  const auto [entry, is_new] = known.try_emplace(std::move(key), static_cast<AtomId>(atoms_.size()));
  if (is_new) atoms_.push_back(make_expr(entry->first));
  return entry->second;
}

Expander::Instance Expander::instance_of(const Expr& expr) {
  const auto [entry, is_new] = free_binders_.try_emplace(expr.get());
  if (is_new) entry->second = free_binders(expr);
  return {expr.get(), evaluator_.combination(entry->second)};
}

Polynomial Expander::operator()(const Expr& expr) {
  budget_.spend(1);
  switch (expr->op) {
    case Op::Number:
    case Op::Label:
    case Op::Binder: {
      const double value = evaluator_(expr);
      return std::isfinite(value) ? constant_polynomial(Rational::decimal(value)) : closed(expr);
    }
    case Op::Time: return function(Op::Time, {});
    case Op::Symbol: return symbol(expr);
    case Op::Table: return closed(expr);
    case Op::Draw:
      // No two draws are alike, whatever their arguments.
      atoms_.push_back(expr);
      return single(static_cast<AtomId>(atoms_.size() - 1));
    case Op::Choose: return (*this)(expr[1 + static_cast<std::size_t>(evaluator_(expr[0]))]);
    case Op::Sum: return sum(expr);
    case Op::If: return choice(expr);
    case Op::Negate:
    case Op::Add:
    case Op::Subtract: {
      Polynomial total;
      add(expr, 1, total);
      return total;
    }
    case Op::Multiply: return product((*this)(expr[0]), (*this)(expr[1]), budget_);
    case Op::Divide: return product((*this)(expr[0]), inverse(expr[1]), budget_);
    case Op::Power: return raised(expr);
    default: {
      std::vector<Polynomial> arguments;
      for (const Expr& operand : expr->operands) arguments.push_back((*this)(operand));
      const bool bends = expr->op == Op::Min || expr->op == Op::Max || expr->op == Op::Abs;
      return bends && joins_bends_ ? bend(expr->op, arguments) : function(expr->op, std::move(arguments));
    }
  }
}

Polynomial Expander::rate_of(const Flow& flow) {
  // The outflow of a waiting time rests on its hidden stages, so it cancels against nothing.
  return flow.reaction != nullptr && flow.reaction->wait ? closed(flow.rate) : (*this)(flow.rate);
}

void Expander::add(const Expr& expr, const Rational& factor, Polynomial& total) {
  if (expr->op == Op::Negate) {
    add(expr[0], -factor, total);
  } else if (expr->op == Op::Add || expr->op == Op::Subtract) {
    add(expr[0], factor, total);
    add(expr[1], expr->op == Op::Add ? factor : -factor, total);
  } else {
    add_scaled(total, (*this)(expr), factor, budget_);
  }
}

// A parameter given as a number is free, since a law must hold whatever it is set to.
Polynomial Expander::symbol(const Expr& reference) {
  const Symbol& symbol = model_.symbols[reference->id];
  const std::pair key(reference->id, evaluator_.element(reference));
  bool expands = symbol.kind == SymbolKind::Let && !symbol.is_opaque;
  if (symbol.kind == SymbolKind::Parameter && !symbol.is_opaque) {
    const Expr& value = symbol.value_of(key.second);
    const auto [entry, is_new] = is_derived_.try_emplace(value.get());
    if (is_new) entry->second = mentions(value, Op::Symbol);
    expands = entry->second;
  }
  if (!expands) {
    return single(intern(element_atoms_, key,
                         [&](const auto&) { return model_.element_reference(key.first, key.second); }));
  }
  auto known = definitions_.find(key);
  if (known == definitions_.end()) {
    Polynomial value =
        evaluator_.at(symbol.binders, key.second, [&] { return (*this)(symbol.value_of(key.second)); });
    known = definitions_.emplace(key, std::move(value)).first;
  }
  budget_.spend(known->second.size());
  return known->second;
}

Polynomial Expander::sum(const Expr& expr) {
  if (open_sums_ == OpenSums::None || (open_sums_ == OpenSums::Plain && !is_plain_sum(expr))) {
    return closed(expr);
  }
  const Instance instance = instance_of(expr);
  auto known = sums_.find(instance);
  if (known == sums_.end()) {
    Polynomial total;
    budget_.spend(model_.index_of(expr->id).size / 16);
    evaluator_.for_each_term(expr, [&] { add(expr[0], 1, total); });
    known = sums_.emplace(instance, std::move(total)).first;
  }
  budget_.spend(known->second.size());
  return known->second;
}

Polynomial Expander::closed(const Expr& expr) {
  return single(intern(closed_atoms_, instance_of(expr), [&](const auto&) {
    if (expr->op == Op::Table) return number(evaluator_(expr));
    std::map<BinderId, Expr> members;
    for (const BinderId binder : free_binders_[expr.get()]) {
      members[binder] = label_value(model_.binders[binder].index, evaluator_(binder_value(binder)));
    }
    return substitute(expr, members);
  }));
}

// `if c then a else b` is b + [c]*(a - b), so that terms cancel branch by branch.
Polynomial Expander::choice(const Expr& expr) {
  Polynomial condition = (*this)(expr[0]);
  if (const auto settled = constant_value(condition)) return (*this)(expr[*settled != 0 ? 1 : 2]);
  const bool is_zero_or_one = expr[0]->op >= Op::Less && expr[0]->op <= Op::Not;
  if (!is_zero_or_one) condition = function(Op::NotEqual, {condition, {}});
  Polynomial result = (*this)(expr[2]);
  Polynomial difference = (*this)(expr[1]);
  add_scaled(difference, result, -1, budget_);
  add_scaled(result, product(condition, difference, budget_), 1, budget_);
  return result;
}

Polynomial Expander::raised(const Expr& expr) {
  constexpr int highest_opened = 16;
  Polynomial exponent = (*this)(expr[1]);
  const auto fixed = constant_value(exponent);
  if (!fixed || fixed->denominator() != 1 || abs(*fixed) > highest_opened) {
    return function(Op::Power, {(*this)(expr[0]), std::move(exponent)});
  }
  const int count = static_cast<int>(fixed->to_double());
  return power(count < 0 ? inverse(expr[0]) : (*this)(expr[0]), std::abs(count), budget_);
}

Polynomial Expander::function(Op op, std::vector<Polynomial> arguments) {
  if (is_exact(op)) {
    const auto first = constant_value(arguments.front());
    const auto second = constant_value(arguments.back());
    const double value = first && second ? operation(op).apply(first->to_double(), second->to_double()) : NAN;
    if (std::isfinite(value)) return constant_polynomial(Rational::decimal(value));
  }
  if (op == Op::Min || op == Op::Max) std::ranges::sort(arguments);
  return single(intern(function_atoms_, {op, std::move(arguments)}, [&](const auto& key) {
    std::vector<Expr> operands;
    for (const Polynomial& argument : key.second) operands.push_back(to_expr(argument));
    return op == Op::Time ? current_time() : apply(op, std::move(operands));
  }));
}

// In terms of abs(a - b) alone, `min(S, 9) + max(S - 9, 0)` comes to `S`.
Polynomial Expander::bend(Op op, const std::vector<Polynomial>& arguments) {
  const Rational half = Rational(1) / 2;
  Polynomial gap = arguments.front();
  Polynomial result;
  if (op != Op::Abs) {
    add_scaled(gap, arguments.back(), -1, budget_);
    for (const Polynomial& argument : arguments) add_scaled(result, argument, half, budget_);
  }
  if (gap.empty()) return result;
  const Rational scale = gap.begin()->second;
  const Rational share = op == Op::Min ? -half : half;
  add_scaled(result, function(Op::Abs, {product(gap, constant_polynomial(1 / scale), budget_)}),
             abs(scale) * (op == Op::Abs ? 1 : share), budget_);
  return result;
}

const Polynomial& Expander::inverse(const Expr& denominator) {
  const Instance instance = instance_of(denominator);
  if (const auto known = inverses_.find(instance); known != inverses_.end()) return known->second;
  const Polynomial value = (*this)(denominator);
  if (value.empty()) return inverses_[instance] = function(Op::Divide, {constant_polynomial(1), {}});
  // Taking out the common factor makes `1 + I/K` and `K + I` the same atom.
  Monomial factor = reciprocal(common_factor(value));
  const Polynomial scaled = product(value, {{factor, 1}}, budget_);
  const Rational scale = 1 / scaled.begin()->second;
  if (scaled.size() > 1) {
    const AtomId atom = intern(denominator_atoms_, product(scaled, constant_polynomial(scale), budget_),
                               [&](const Polynomial& terms) { return to_expr(terms); });
    factor = product(factor, {{atom, -1}});
  }
  return inverses_[instance] = {{factor, scale}};
}

bool Expander::clear_denominators(std::vector<Polynomial>& polynomials) {
  // A denominator holds only atoms older than itself, so the newest goes first.
  std::map<AtomId, const Polynomial*, std::greater<>> denominators;
  for (const auto& [terms, atom] : denominator_atoms_) denominators[atom] = &terms;
  for (const auto& [atom, terms] : denominators) {
    int lowest = 0;
    bool present = false;
    for (const Polynomial& polynomial : polynomials) {
      budget_.spend(polynomial.size());
      for (const auto& [monomial, coefficient] : polynomial) {
        lowest = std::min(lowest, exponent_of(atom, monomial));
        present = present || exponent_of(atom, monomial) != 0;
      }
    }
    if (!present) continue;
    for (Polynomial& polynomial : polynomials) {
      Polynomial cleared;
      for (const auto& [monomial, coefficient] : polynomial) {
        const int exponent = exponent_of(atom, monomial);
        const Polynomial rest{{product(monomial, {{atom, -exponent}}), coefficient}};
        add_scaled(cleared, product(rest, power(*terms, exponent - lowest, budget_), budget_), 1, budget_);
      }
      polynomial = std::move(cleared);
    }
  }
  return !denominators.empty();
}

Expr Expander::to_expr(const Monomial& monomial, const Rational& coefficient) const {
  budget_.spend(monomial.size() * monomial.size() / 4);
  // Papers write parameters first, then states in the order of their declaration.
  Monomial factors = monomial;
  std::ranges::stable_sort(factors, {}, [&](const auto& factor) {
    const Expr& value = atoms_[factor.first];
    const bool is_state = value->op == Op::Symbol && value.has(trait::state);
    return std::tuple(value->op != Op::Symbol, is_state, is_state ? model_.symbols[value->id].offset : 0);
  });
  const auto [top, bottom] = as_ratio(coefficient);
  Expr above = number(top);
  Expr below = number(bottom);
  for (const auto& [id, exponent] : factors) {
    const Expr raised =
        std::abs(exponent) == 1 ? atoms_[id] : apply(Op::Power, {atoms_[id], number(std::abs(exponent))});
    (exponent > 0 ? above : below) = (exponent > 0 ? above : below) * raised;
  }
  return above / below;
}

Expr Expander::to_expr(const Polynomial& polynomial) const {
  std::vector<Expr> terms;
  for (const auto& [monomial, coefficient] : polynomial) terms.push_back(to_expr(monomial, coefficient));
  return add_all(std::move(terms));
}

}  // namespace epic
