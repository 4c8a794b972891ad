#include "compiler/check/vanishing.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "compiler/check/probe.hpp"
#include "compiler/model/evaluator.hpp"
#include "compiler/model/path.hpp"

namespace epic {
namespace {

// As `log(I) - sd^2/2`, whose exponential vanishes with I.
template <class Test>
bool has_vanishing_logarithm(const Expr& sum, const Test& vanishes) {
  if (sum->op == Op::Log) return vanishes(sum[0]);
  return ((sum->op == Op::Add || sum->op == Op::Subtract) && has_vanishing_logarithm(sum[0], vanishes)) ||
         (sum->op == Op::Add && has_vanishing_logarithm(sum[1], vanishes));
}

}  // namespace

bool Vanishing::symbol(const Expr& reference) {
  const Symbol& symbol = model_.symbols[reference->id];
  if (symbol.storage == Storage::State) return empty_.contains(reference->id);
  if (symbol.storage == Storage::Constant) {
    const auto values = std::span(model_.constants).subspan(symbol.offset, symbol.size);
    return trusts_values_ && symbol.kind != SymbolKind::Setting && !symbol.lag &&
           std::ranges::all_of(values, [](double value) { return value == 0; });
  }
  const auto known = lets_.find(reference->id);
  if (known != lets_.end()) return known->second;
  return lets_.emplace(reference->id, (*this)(symbol.value)).first->second;
}

// For such as `1 - exp(-I/N)` and `N - S - R`, whose form does not show it.
bool Vanishing::by_trial(const Expr& expr) {
  if (!makes_trials_ || !expr.has(trait::state)) return false;
  if (trial_state_.empty()) {
    trial_state_ = probe_state(model_, 1, 0);
    for (const SymbolId id : empty_) {
      std::fill_n(&trial_state_[model_.symbols[id].offset], model_.symbols[id].size, 0);
    }
  }
  Evaluator evaluate(model_, model_.constants, trial_state_, 0);
  return std::abs(evaluate(expr)) <= 1e-15 * std::abs(evaluate(expr[0]));
}

bool Vanishing::operator()(const Expr& expr) {
  const auto vanishes = [this](const Expr& operand) { return (*this)(operand); };
  const std::span operands(expr->operands);
  switch (expr->op) {
    case Op::Number: return expr->number == 0;
    case Op::Symbol: return symbol(expr);
    case Op::Multiply:
    case Op::Min: return std::ranges::any_of(operands, vanishes);
    case Op::Add:
    case Op::Max: return std::ranges::all_of(operands, vanishes);
    case Op::Subtract: return std::ranges::all_of(operands, vanishes) || by_trial(expr);
    case Op::Log: return by_trial(expr);
    case Op::Draw:
      switch (distribution_of(expr)) {
        case Distribution::Lognormal: return has_vanishing_logarithm(expr[0], vanishes);
        case Distribution::StudentT: return vanishes(expr[1]);
        case Distribution::Uniform: return std::ranges::all_of(operands, vanishes);
        case Distribution::Exponential: return false;
        default: return vanishes(expr[0]);
      }
    case Op::If:
    case Op::Choose: return std::ranges::all_of(operands.subspan(1), vanishes);
    case Op::Power: return vanishes(expr[0]) && Evaluator(model_)(expr[1]) > 0;
    case Op::Sum:
    case Op::Divide: return vanishes(expr[0]);
    default:
      return is_pure(expr->op) && operands.size() == 1 && operation(expr->op).apply(0, 0) == 0 &&
             vanishes(expr[0]);
  }
}

}  // namespace epic
