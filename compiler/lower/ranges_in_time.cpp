#include "compiler/lower/ranges_in_time.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace epic {
namespace {

using Range = RangesInTime::Range;

bool reaches_time(const Model& model, const Expr& expr, std::set<SymbolId>& seen) {
  if (!expr.has(trait::time)) return false;
  if (expr->op == Op::Symbol) {
    const Symbol& symbol = model.symbols[expr->id];
    return symbol.kind == SymbolKind::Rt ||
           (symbol.storage == Storage::Computed && seen.insert(expr->id).second &&
            reaches_time(model, symbol.value, seen));
  }
  return expr->op == Op::Time ||
         std::ranges::any_of(expr->operands, [&](const Expr& it) { return reaches_time(model, it, seen); });
}

Expr least(const Expr& a, const Expr& b) { return apply(Op::Min, {a, b}); }
Expr greatest(const Expr& a, const Expr& b) { return apply(Op::Max, {a, b}); }
bool is_point(const Range& range) { return range.low.get() == range.high.get(); }

Range hull(const std::vector<Expr>& values) {
  Range range{values[0], values[0]};
  for (std::size_t i = 1; i < values.size(); ++i) {
    range = {least(range.low, values[i]), greatest(range.high, values[i])};
  }
  return range;
}

Range rising(Op op, const Range& of) { return {apply(op, {of.low}), apply(op, {of.high})}; }
Range reversed(const Range& range) { return {range.high, range.low}; }
Range at_least(double floor, const Range& range) { return {greatest(range.low, number(floor)), range.high}; }
Expr nearest_zero(const Range& range) { return least(greatest(range.low, number(0)), range.high); }

Range magnitude(const Range& range) {
  return {apply(Op::Abs, {nearest_zero(range)}), greatest(-range.low, range.high)};
}

// Neither a sine nor a cosine is steeper than 1.
Range wave(Op op, const Range& angle) {
  const Expr middle = apply(op, {(angle.low + angle.high) / number(2)});
  const Expr reach = (angle.high - angle.low) / number(2);
  return {greatest(middle - reach, number(-1)), least(middle + reach, number(1))};
}

Range choice(const Range& condition, const Range& if_true, const Range& if_false) {
  const Range size = magnitude(condition);
  const auto end = [&](Expr Range::* side, const Expr& of_either) {
    return apply(Op::If, {size.low, if_true.*side, apply(Op::If, {size.high, of_either, if_false.*side})});
  };
  return {end(&Range::low, least(if_true.low, if_false.low)),
          end(&Range::high, greatest(if_true.high, if_false.high))};
}

Range reciprocal(const Range& range) {
  const Expr spans_zero = apply(Op::Equal, {nearest_zero(range), number(0)});
  return {apply(Op::If, {spans_zero, number(-HUGE_VAL), number(1) / range.high}),
          apply(Op::If, {spans_zero, number(HUGE_VAL), number(1) / range.low})};
}

}  // namespace

bool follows_time(const Model& model, const Expr& expr) {
  std::set<SymbolId> seen;
  return reaches_time(model, expr, seen);
}

// Each end of a range is used several times, and would otherwise be compiled once for each use.
Expr RangesInTime::named(const Expr& value) {
  return value->operands.empty() || value->op == Op::Symbol
             ? value
             : model_.add_hidden(SymbolKind::Let, "(bound)", {}, value);
}

Range RangesInTime::operator()(const Expr& expr) {
  if (!follows_time(model_, expr)) return {expr, expr};
  if (expr->op == Op::Time) return window_;
  if (expr->op == Op::Symbol) return of_let(expr);
  std::vector<Range> operands;
  for (const Expr& operand : expr->operands) operands.push_back((*this)(operand));
  const Range range = of_operation(expr, operands);
  return {named(range.low), named(range.high)};
}

Range RangesInTime::of_let(const Expr& reference) {
  if (!lets_.contains(reference->id)) {
    const Symbol let = model_.symbols[reference->id];
    const Range range = (*this)(let.value);
    const auto twin = [&](const Expr& value) {
      return model_.add_symbol({.name = let.name, .span = let.span, .binders = let.binders, .value = value});
    };
    lets_[reference->id] = {twin(range.low), twin(range.high)};
  }
  const auto [low, high] = lets_.at(reference->id);
  return {model_.reference(low, reference->operands), model_.reference(high, reference->operands)};
}

Range RangesInTime::product(const Range& a, const Range& b) {
  if (is_point(b) && !is_point(a)) return product(b, a);
  if (!is_point(a)) return hull({a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high});
  return hull({a.low * b.low, a.low * b.high});
}

Range RangesInTime::power(const Range& base, const Range& exponent) {
  const auto raised = [](const Expr& a, const Expr& b) { return apply(Op::Power, {a, b}); };
  const Expr positive = greatest(base.low, number(0));
  if (!is_point(exponent)) {
    return hull({raised(positive, exponent.low), raised(positive, exponent.high),
                 raised(base.high, exponent.low), raised(base.high, exponent.high)});
  }
  const Expr is_whole = apply(Op::Equal, {exponent.low, apply(Op::Floor, {exponent.low})});
  const Expr low = named(apply(Op::If, {is_whole, base.low, positive}));
  return hull(
      {raised(low, exponent.low), raised(base.high, exponent.low), raised(nearest_zero(base), exponent.low)});
}

Range RangesInTime::of_operation(const Expr& expr, const std::vector<Range>& of) {
  const Op op = expr->op;
  // For what rises with each operand that moves.
  const auto end_by_end = [&](const std::vector<Range>& operands) {
    std::vector<Expr> lows;
    std::vector<Expr> highs;
    for (const Range& operand : operands) {
      lows.push_back(operand.low);
      highs.push_back(operand.high);
    }
    return Range{with_operands(expr, lows), with_operands(expr, highs)};
  };
  Range anything{number(-HUGE_VAL), number(HUGE_VAL)};
  switch (op) {
    case Op::Table: return anything;
    case Op::Lgamma:
      // It is convex, and least near 1.46.
      return {number(-0.1215),
              hull({with_operands(expr, {of[0].low}), with_operands(expr, {of[0].high})}).high};
    case Op::Choose: return is_point(of[0]) ? end_by_end(of) : anything;
    case Op::Sum: return of.size() == 1 || is_point(of[1]) ? end_by_end(of) : anything;
    case Op::If: return is_point(of[0]) ? end_by_end(of) : choice(of[0], of[1], of[2]);
    case Op::Negate:
    case Op::Erfc: return reversed(end_by_end(of));
    case Op::Subtract:
    case Op::Greater:
    case Op::GreaterEqual: return end_by_end({of[0], reversed(of[1])});
    case Op::Less:
    case Op::LessEqual: return end_by_end({reversed(of[0]), of[1]});
    case Op::Equal:
    case Op::NotEqual:
    case Op::And:
    case Op::Or:
    case Op::Not: return {number(0), number(1)};
    case Op::Multiply: return product(of[0], of[1]);
    case Op::Divide:
      return is_point(of[1]) ? hull({of[0].low / of[1].low, of[0].high / of[1].low})
                             : product(of[0], reciprocal(of[1]));
    case Op::Power: return power(of[0], of[1]);
    case Op::Mod: return hull({number(0), of[1].low, of[1].high});
    case Op::Abs: return magnitude(of[0]);
    case Op::Cosh: return rising(op, magnitude(of[0]));
    case Op::Sech: return reversed(rising(op, magnitude(of[0])));
    case Op::Sin:
    case Op::Cos: return wave(op, of[0]);
    case Op::Tan: return product(wave(Op::Sin, of[0]), reciprocal(wave(Op::Cos, of[0])));
    case Op::Sqrt:
    case Op::Log:
    case Op::Log2:
    case Op::Log10: return rising(op, at_least(0, of[0]));
    case Op::Acosh: return rising(op, at_least(1, of[0]));
    case Op::Log1p: return rising(op, at_least(-1, of[0]));
    case Op::Asin:
    case Op::Atanh:
    case Op::Acos: {
      const Range ends = rising(op, at_least(-1, {of[0].low, least(of[0].high, number(1))}));
      return op == Op::Acos ? reversed(ends) : ends;
    }
    default: return end_by_end(of);
  }
}

}  // namespace epic
