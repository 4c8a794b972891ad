#include "analysis/periodic/forcing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/answer.hpp"
#include "compiler/model/evaluator.hpp"

namespace epic {
namespace {

bool is_wave(Op op) { return op == Op::Sin || op == Op::Cos || op == Op::Tan; }
bool is_rounding(Op op) { return op >= Op::Floor && op <= Op::Trunc; }

// As in `t - 365*floor(t/365)`, where the drifts cancel but for rounding.
Expr sum_of_drifts(const Model& model, const Expr& a, const Expr& b) {
  if (!a || !b) return {};
  const Expr sum = a + b;
  bool cancels = true;
  Evaluator evaluate(model);
  evaluate.for_each({free_binders(sum)},
                    [&] { cancels = cancels && std::abs(evaluate(sum)) <= 1e-13 * std::abs(evaluate(a)); });
  return cancels ? number(0) : sum;
}

}  // namespace

Expr Forcing::drift_of_symbol(const Expr& reference) {
  const auto is_still = [&](const Expr& subscript) { return is_periodic(subscript); };
  if (!std::ranges::all_of(reference->operands, is_still)) return {};
  const Symbol& symbol = model_.symbols[reference->id];
  if (symbol.storage != Storage::Computed) return number(0);
  if (!drifts_.contains(reference->id)) drifts_[reference->id] = drift_of(symbol.value);
  std::map<BinderId, Expr> members;
  for (std::size_t i = 0; i < symbol.binders.size(); ++i) members[symbol.binders[i]] = reference[i];
  return substitute(drifts_[reference->id], members);
}

Expr Forcing::drift_of(const Expr& expr) {
  if (!expr.has(trait::time)) return number(0);
  if (expr->op == Op::Time) return number(1);
  if (expr->op == Op::Symbol) return drift_of_symbol(expr);
  std::vector<Expr> drifts;
  for (const Expr& operand : expr->operands) drifts.push_back(drift_of(operand));
  if (!std::ranges::all_of(drifts, [](const Expr& it) { return static_cast<bool>(it); })) return {};
  if (std::ranges::all_of(drifts, [](const Expr& it) { return it.is_number(0); })) return number(0);
  const auto is_fixed = [&](std::size_t i) { return !expr[i].has(trait::varying); };
  switch (expr->op) {
    case Op::Negate: return -drifts[0];
    case Op::Add: return sum_of_drifts(model_, drifts[0], drifts[1]);
    case Op::Subtract: return sum_of_drifts(model_, drifts[0], -drifts[1]);
    case Op::Multiply:
      return is_fixed(0) ? expr[0] * drifts[1] : (is_fixed(1) ? drifts[0] * expr[1] : Expr());
    case Op::Divide: return is_fixed(1) ? drifts[0] / expr[1] : Expr();
    case Op::Mod: return is_fixed(1) ? number(0) : Expr();
    default: return is_wave(expr->op) ? number(0) : (is_rounding(expr->op) ? drifts[0] : Expr());
  }
}

bool Forcing::is_periodic(const Expr& expr) {
  const Expr drift = drift_of(expr);
  return drift && drift.is_number(0);
}

void Forcing::note_periods(const Expr& periodic) {
  visit(periodic, [&](const Expr& node) {
    if (!node.has(trait::time)) return;
    if (node->op == Op::Symbol && model_.symbols[node->id].storage == Storage::Computed &&
        noted_.insert(node->id).second) {
      note_periods(model_.symbols[node->id].value);
    }
    if (!is_wave(node->op) && !is_rounding(node->op) && node->op != Op::Mod) return;
    const Expr turn = node->op == Op::Mod ? node[1] : number(is_wave(node->op) ? 2 * std::numbers::pi : 1);
    const Expr period = turn / drift_of(node[0]);
    Evaluator evaluate(model_);
    evaluate.for_each({free_binders(period)}, [&] { add_period(std::abs(evaluate(period))); });
  });
}

Expr Forcing::held_let(const Expr& reference) {
  if (model_.symbols[reference->id].storage != Storage::Computed) return reference;
  if (!held_lets_.contains(reference->id)) {
    Symbol copy = model_.symbols[reference->id];
    copy.value = (*this)(copy.value);
    model_.symbols.push_back(std::move(copy));
    held_lets_[reference->id] = model_.symbols.size() - 1;
  }
  return model_.reference(held_lets_[reference->id], reference->operands);
}

Expr Forcing::operator()(const Expr& expr) {
  if (!expr.has(trait::time)) return expr;
  if (expr->op == Op::Time) return number(0);
  if (is_periodic(expr)) {
    note_periods(expr);
    return expr;
  }
  std::vector<Expr> operands;
  for (const Expr& operand : expr->operands) operands.push_back((*this)(operand));
  const Expr held = with_operands(expr, std::move(operands));
  return expr->op == Op::Symbol ? held_let(held) : held;
}

bool Forcing::goes_round(const Expr& expr) {
  if (!expr.has(trait::time)) return false;
  if (std::ranges::any_of(expr->operands, [&](const Expr& operand) { return goes_round(operand); })) {
    return true;
  }
  if (expr->op != Op::Symbol) {
    return is_periodic(expr) &&
           !std::ranges::all_of(expr->operands, [&](const Expr& it) { return is_periodic(it); });
  }
  if (model_.symbols[expr->id].storage != Storage::Computed) return false;
  if (!rounds_.contains(expr->id)) rounds_[expr->id] = goes_round(model_.symbols[expr->id].value);
  return rounds_[expr->id];
}

void Forcing::add_period(double period) {
  if (std::isfinite(period) && period > 0) periods_.insert(period);
}

std::optional<double> Forcing::period() const {
  constexpr int max_turns = 64;
  if (periods_.empty()) return std::nullopt;
  for (int turns = 1; turns <= max_turns; ++turns) {
    const double common = turns * *periods_.rbegin();
    const auto fits = [&](double period) {
      return std::abs(common - period * std::round(common / period)) <= 1e-12 * common;
    };
    if (std::ranges::all_of(periods_, fits)) return common;
  }
  throw Undefined(
      fmt::format("the rates go round with periods from {:.7g} to {:.7g} that have no common cycle",
                  *periods_.begin(), *periods_.rbegin()));
}

}  // namespace epic
