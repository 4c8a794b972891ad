#include "compiler/lower/tangent.hpp"

#include <cmath>
#include <numbers>
#include <utility>

#include "compiler/model/path.hpp"

namespace epic {
namespace {

// The derivative of f at x, where `value` is f(x).
Expr slope_of(const Expr& value, const Expr& x) {
  const Expr one = number(1);
  const auto of = [](Op op, const Expr& argument) { return apply(op, {argument}); };
  const auto bell = [&] { return number(2 * std::numbers::inv_sqrtpi) * of(Op::Exp, -(x * x)); };
  switch (value->op) {
    case Op::Negate: return number(-1);
    case Op::Abs: return of(Op::Sign, x);
    case Op::Sqrt: return number(0.5) / value;
    case Op::Cbrt: return one / (number(3) * value * value);
    case Op::Exp: return value;
    case Op::Expm1: return of(Op::Exp, x);
    case Op::Log: return one / x;
    case Op::Log1p: return one / (one + x);
    case Op::Log2: return number(std::numbers::log2e) / x;
    case Op::Log10: return number(std::numbers::log10e) / x;
    case Op::Sin: return of(Op::Cos, x);
    case Op::Cos: return -of(Op::Sin, x);
    case Op::Tan: return one + value * value;
    case Op::Asin: return one / of(Op::Sqrt, one - x * x);
    case Op::Acos: return -one / of(Op::Sqrt, one - x * x);
    case Op::Atan: return one / (one + x * x);
    case Op::Sinh: return of(Op::Cosh, x);
    case Op::Cosh: return of(Op::Sinh, x);
    case Op::Tanh: return one - value * value;
    case Op::Sech: return -(value * of(Op::Tanh, x));
    case Op::Asinh: return one / of(Op::Sqrt, x * x + one);
    case Op::Acosh: return one / of(Op::Sqrt, x * x - one);
    case Op::Atanh: return one / (one - x * x);
    case Op::Erf: return bell();
    case Op::Erfc: return -bell();
    case Op::Lgamma: return of(Op::Digamma, x);
    case Op::Digamma:
      return (of(Op::Digamma, number(1 + 1e-5) * x) - of(Op::Digamma, number(1 - 1e-5) * x)) /
             (number(2e-5) * x);
    default: return number(0);
  }
}

// By central differences where the median has no formula. That of a count moves in steps.
Expr slope_of_median(const Expr& draw, std::size_t operand) {
  const Distribution distribution = distribution_of(draw);
  if (distribution == Distribution::Normal) return number(operand == 0 ? 1 : 0);
  if (distribution == Distribution::Lognormal) return operand == 0 ? draw : number(0);
  if (distribution == Distribution::StudentT) return number(operand == 1 ? 1 : 0);
  if (distribution == Distribution::Uniform) return number(0.5);
  if (is_discrete(distribution)) return number(0);
  constexpr double step = 1e-5;
  const auto median_at = [&](double factor) {
    std::vector<Expr> arguments = draw->operands;
    arguments[operand] = number(factor) * arguments[operand];
    return with_operands(draw, std::move(arguments));
  };
  return (median_at(1 + step) - median_at(1 - step)) / (number(2 * step) * draw[operand]);
}

Expr either(const Expr& condition, const Expr& a, const Expr& b) {
  return a.is_number(0) && b.is_number(0) ? a : apply(Op::If, {condition, a, b});
}

}  // namespace

Expr times_change(const Expr& slope, const Expr& change) {
  if (slope->op == Op::Number || change.is_number(0)) return slope * change;
  return apply(Op::If, {change, slope * change, number(0)});
}

Expr partial_of(const Expr& expr, std::size_t operand) {
  if (expr->op == Op::Draw) return slope_of_median(expr, operand);
  if (expr->operands.size() == 1) return slope_of(expr, expr[0]);
  const Expr& a = expr[0];
  const Expr& b = expr[1];
  const bool is_first = operand == 0;
  switch (expr->op) {
    case Op::Add: return number(1);
    case Op::Subtract: return number(is_first ? 1 : -1);
    case Op::Multiply: return is_first ? b : a;
    case Op::Divide: return is_first ? number(1) / b : -(expr / b);
    case Op::Power:
      return is_first ? b * apply(Op::Power, {a, b - number(1)}) : times_change(apply(Op::Log, {a}), expr);
    case Op::Min: return apply(is_first ? Op::Less : Op::GreaterEqual, {a, b});
    case Op::Max: return apply(is_first ? Op::Greater : Op::LessEqual, {a, b});
    case Op::Mod: return is_first ? number(1) : -apply(Op::Floor, {a / b});
    default: return number(0);
  }
}

Expr Tangent::operator()(const Expr& expr) {
  if ((!time_ && !expr.has(trait::state)) || held_.contains(expr.get())) return number(0);
  switch (expr->op) {
    case Op::Number:
    case Op::Label:
    case Op::Binder:
    case Op::Table: return number(0);
    case Op::Time: return time_;
    case Op::Symbol: return of_symbol(expr);
    case Op::Draw: {
      std::vector<Expr> terms;
      for (std::size_t i = 0; i < expr->operands.size(); ++i) {
        terms.push_back(times_change(partial_of(expr, i), (*this)(expr[i])));
      }
      return add_all(std::move(terms));
    }
    case Op::If: return either(expr[0], (*this)(expr[1]), (*this)(expr[2]));
    case Op::Sum:
    case Op::Choose: {
      std::vector<Expr> operands = expr->operands;
      const std::size_t first = expr->op == Op::Sum ? 0 : 1;
      bool changes = false;
      for (std::size_t i = first; i < (first == 0 ? 1 : operands.size()); ++i) {
        operands[i] = (*this)(operands[i]);
        changes = changes || !operands[i].is_number(0);
      }
      return changes ? with_operands(expr, std::move(operands)) : number(0);
    }
    default:
      return expr->operands.size() == 1 ? times_change(slope_of(expr, expr[0]), (*this)(expr[0]))
                                        : of_binary(expr);
  }
}

Expr Tangent::of_binary(const Expr& expr) {
  const Expr& a = expr[0];
  const Expr& b = expr[1];
  const Expr da = (*this)(a);
  const Expr db = (*this)(b);
  switch (expr->op) {
    case Op::Add: return da + db;
    case Op::Subtract: return da - db;
    case Op::Multiply: return da * b + a * db;
    case Op::Divide: return (da - expr * db) / b;
    case Op::Power:
      return times_change(b * apply(Op::Power, {a, b - number(1)}), da) +
             times_change(times_change(apply(Op::Log, {a}), expr), db);
    case Op::Min: return either(apply(Op::Less, {a, b}), da, db);
    case Op::Max: return either(apply(Op::Greater, {a, b}), da, db);
    case Op::Mod: return da - apply(Op::Floor, {a / b}) * db;
    default: return number(0);
  }
}

Expr Tangent::of_symbol(const Expr& reference) {
  auto known = symbols_.find(reference->id);
  if (known == symbols_.end()) {
    if (model_.symbols[reference->id].storage == Storage::Constant || still_.contains(reference->id)) {
      return number(0);
    }
    Symbol change = model_.symbols[reference->id];
    if (change.storage == Storage::State) {
      change.offset += model_.initial_state.size();
    } else {
      change.value = (*this)(change.value);
      if (change.value.is_number(0)) {
        still_.insert(reference->id);
        return change.value;
      }
    }
    model_.symbols.push_back(std::move(change));
    known = symbols_.emplace(reference->id, model_.symbols.size() - 1).first;
  }
  return model_.reference(known->second, reference->operands);
}

}  // namespace epic
