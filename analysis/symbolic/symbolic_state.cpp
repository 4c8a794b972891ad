#include "analysis/symbolic/symbolic_state.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace epic {
namespace {

constexpr std::size_t rank_of_functions = 1'000'000'000;

Fraction exactly(double value) {
  if (!std::isfinite(value)) throw OverBudget();
  return {Rational::decimal(value)};
}

bool has_many_digits(double value) {
  return value != std::floor(value) &&
         !fmt::format("{:.13e}", std::abs(value)).substr(9).starts_with("000000");
}

// An empty state counts as holding a trace, so that `if I > 0` goes the way that it does for the first case.
std::vector<double> values_of(const Column& state, const Fractions& fractions) {
  std::vector<double> values;
  values.reserve(state.size());
  for (const Fraction& amount : state) {
    values.push_back(amount.is_zero() ? 1e-40 : fractions.value_of(amount));
  }
  return values;
}

bool is_truth(Op op) { return op >= Op::Less && op <= Op::Not; }

}  // namespace

bool is_derived(const Expr& value) {
  return value->op == Op::Symbol ||
         (value->op != Op::Table && std::ranges::any_of(value->operands, is_derived));
}

SymbolicState::SymbolicState(const Model& model, Fractions& fractions, Column state)
    : model_(model),
      fractions_(fractions),
      state_(std::move(state)),
      values_(values_of(state_, fractions)),
      evaluator_(model, model.constants, values_, 0) {}

// Pi, or a measured value of many digits, stays as it is written instead of being multiplied into others.
Fraction SymbolicState::constant(double value) {
  if (!std::isfinite(value) || !has_many_digits(value)) return exactly(value);
  return Fraction{value < 0 ? -1 : 1} * fractions_.atom(number(std::abs(value)), std::abs(value), 0);
}

// Whether a comparison may go the other way at other values of the parameters. One of the time or of a trace
// of cases with a threshold does not.
bool SymbolicState::is_open(const Expr& comparison) {
  const Fraction left = (*this)(comparison[0]);
  const Fraction right = (*this)(comparison[1]);
  const bool is_at_start = (left.is_zero() && comparison[0].has(trait::moving)) ||
                           (right.is_zero() && comparison[1].has(trait::moving));
  return !is_at_start && left != right && !(left.factors.empty() && right.factors.empty());
}

Fraction SymbolicState::choice(const Expr& expr) {
  const Fraction condition = (*this)(expr[0]);
  if (condition.factors.empty() || (expr[0].has(trait::state) && !is_truth(expr[0]->op))) {
    return (*this)(expr[condition.is_zero() ? 2 : 1]);
  }
  Fraction first = (*this)(expr[1]);
  const Fraction second = (*this)(expr[2]);
  if (first == second) return first;
  const Expr whole =
      apply(Op::If, {fractions_.to_expr(condition), fractions_.to_expr(first), fractions_.to_expr(second)});
  fractions_.budget().spend(whole->size);
  return fractions_.atom(whole, fractions_.value_of(fractions_.value_of(condition) != 0 ? first : second),
                         rank_of_functions);
}

Fraction SymbolicState::truth(const Expr& expr) {
  if (is_comparison(expr->op)) {
    // Nobody gives a population a size of zero or less, which is what such a test guards against.
    const bool is_guard = expr.has(trait::state) && (expr[0].is_number(0) || expr[1].is_number(0));
    return !is_guard && is_open(expr) ? function(expr) : exactly(evaluator_(expr));
  }
  const auto is_settled = [&](const Expr& operand) { return (*this)(operand).factors.empty(); };
  return std::ranges::all_of(expr->operands, is_settled) ? exactly(evaluator_(expr)) : function(expr);
}

Fraction SymbolicState::symbol(const Expr& reference) {
  const Symbol& symbol = model_.symbols[reference->id];
  const std::size_t element = evaluator_.element(reference);
  if (symbol.storage == Storage::State) return state_[symbol.offset + element];
  if (const auto known = known_.find({reference->id, element}); known != known_.end()) return known->second;
  const Expr& definition = symbol.value_of(element);
  Fraction value;
  if (symbol.kind == SymbolKind::Setting || (symbol.kind == SymbolKind::Let && symbol.is_opaque)) {
    value = constant(evaluator_(reference));
  } else if (symbol.kind == SymbolKind::Parameter && (symbol.is_opaque || !is_derived(definition))) {
    value = fractions_.atom(model_.element_reference(reference->id, element), evaluator_(reference),
                            1 + symbol.offset + element);
  } else {
    value = evaluator_.at(symbol.binders, element, [&] { return (*this)(definition); });
  }
  return known_[{reference->id, element}] = value;
}

Fraction SymbolicState::power(const Expr& expr) {
  const Fraction exponent = (*this)(expr[1]);
  const Fraction base = (*this)(expr[0]);
  const double count = fractions_.value_of(exponent);
  if (count == 0 && base.is_zero()) return {1};
  if (base.is_zero() && count > 0) return {};
  if (!exponent.factors.empty() || count != std::floor(count) || std::abs(count) > 16) return function(expr);
  Fraction result{1};
  for (int i = 0; i < std::abs(static_cast<int>(count)); ++i) {
    result = count > 0 ? result * base : result / base;
  }
  return result;
}

Fraction SymbolicState::function(const Expr& expr) {
  std::vector<Expr> operands;
  std::vector<double> values;
  bool are_numbers = true;
  for (const Expr& operand : expr->operands) {
    const Fraction argument = (*this)(operand);
    operands.push_back(fractions_.to_expr(argument));
    values.push_back(fractions_.value_of(argument));
    are_numbers = are_numbers && argument.factors.empty();
    fractions_.budget().spend(operands.back()->size);
  }
  const double value = operation(expr->op).apply(values.front(), values.back());
  if (are_numbers && value == std::floor(value)) return exactly(value);
  return fractions_.atom(apply(expr->op, std::move(operands)), value, rank_of_functions);
}

Fraction SymbolicState::operator()(const Expr& expr) {
  fractions_.budget().spend(1);
  if (is_truth(expr->op)) return truth(expr);
  // A wave is at its mean, which is exact in some models and is found out in the others.
  if ((expr->op == Op::Sin || expr->op == Op::Cos) && expr.has(trait::time)) return {};
  switch (expr->op) {
    case Op::Number:
    case Op::Label:
    case Op::Time:
    case Op::Binder:
    case Op::Table: return constant(evaluator_(expr));
    case Op::Symbol: return symbol(expr);
    case Op::Choose: return (*this)(expr[1 + static_cast<std::size_t>(evaluator_(expr[0]))]);
    case Op::If: return choice(expr);
    case Op::Min:
    case Op::Max:
      return expr.has(trait::moving) && !is_open(expr)
                 ? (*this)(expr[evaluator_(expr) == evaluator_(expr[0]) ? 0 : 1])
                 : function(expr);
    case Op::Sum: {
      Fraction total;
      evaluator_.for_each_term(expr, [&] { total = fractions_.add(total, (*this)(expr[0])); });
      return total;
    }
    case Op::Negate: return -(*this)(expr[0]);
    case Op::Add: return fractions_.add((*this)(expr[0]), (*this)(expr[1]));
    case Op::Subtract: return fractions_.subtract((*this)(expr[0]), (*this)(expr[1]));
    case Op::Multiply:
    case Op::Divide: {
      Fraction first = (*this)(expr[0]);
      if (first.is_zero()) return first;
      return expr->op == Op::Multiply ? first * (*this)(expr[1]) : first / (*this)(expr[1]);
    }
    case Op::Power: return power(expr);
    default: return function(expr);
  }
}

Column SymbolicState::rates(const std::vector<Flow>& flows) {
  Column rates(model_.initial_state.size());
  for (const Flow& flow : flows) {
    evaluator_.for_each(flow.loop, [&] {
      const Fraction rate = (*this)(flow.rate);
      for (const Amount& change : flow.changes) {
        Fraction& total = rates[evaluator_.offset(change.state)];
        total = fractions_.add(total, exactly(change.count) * rate);
      }
    });
  }
  return rates;
}

Column SymbolicState::initial(const Model& model, Fractions& fractions) {
  Column numbers;
  for (const double amount : model.initial_state) numbers.push_back(exactly(amount));
  SymbolicState start(model, fractions, numbers);
  for (const Symbol& symbol : model.symbols) {
    for (std::size_t element = 0; symbol.is_declared_state() && symbol.value && element < symbol.size;
         ++element) {
      const Fraction written =
          start.evaluator_.at(symbol.binders, element, [&] { return start(symbol.value_of(element)); });
      // An event at t = 0 may have replaced what is written.
      const double actual = model.initial_state[symbol.offset + element];
      if (std::abs(fractions.value_of(written) - actual) <= 1e-12 * std::abs(actual)) {
        start.state_[symbol.offset + element] = written;
      }
    }
  }
  return start.state_;
}

std::map<std::size_t, Column> solve_rows(std::vector<Column> rows, std::size_t unknowns,
                                         Fractions& fractions) {
  std::map<std::size_t, std::size_t> pivots;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto is_pivot = [&](const Fraction& entry) { return fractions.value_of(entry) != 0; };
    const auto column = static_cast<std::size_t>(std::ranges::find_if(rows[i], is_pivot) - rows[i].begin());
    if (column >= unknowns) continue;
    pivots[column] = i;
    const Fraction pivot = rows[i][column];
    for (Fraction& entry : rows[i]) entry = entry / pivot;
    for (std::size_t other = 0; other < rows.size(); ++other) {
      const Fraction factor = rows[other][column];
      for (std::size_t k = 0; other != i && !factor.is_zero() && k < rows[i].size(); ++k) {
        rows[other][k] = fractions.subtract(rows[other][k], factor * rows[i][k]);
      }
    }
  }
  std::map<std::size_t, Column> solution;
  for (const auto& [column, row] : pivots) {
    solution[column] = Column(rows[row].begin() + static_cast<std::ptrdiff_t>(unknowns), rows[row].end());
  }
  return solution;
}

}  // namespace epic
