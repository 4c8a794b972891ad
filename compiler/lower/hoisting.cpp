#include "compiler/lower/hoisting.hpp"

#include <algorithm>
#include <utility>

#include "compiler/model/evaluator.hpp"

namespace epic {
namespace {

bool is_plain_number(const Expr& expr) {
  return (expr->op == Op::Number || expr->op == Op::Label || is_pure(expr->op)) &&
         std::ranges::all_of(expr->operands, is_plain_number);
}

// The factors of a product that use the same loop variables.
struct FactorGroup {
  Expr fixed = number(1);
  Expr above = number(1);
  Expr below = number(1);
};

void collect_factors(const Expr& expr, bool divides, std::map<std::vector<BinderId>, FactorGroup>& groups) {
  if (expr->op == Op::Multiply || expr->op == Op::Divide) {
    collect_factors(expr[0], divides, groups);
    collect_factors(expr[1], divides != (expr->op == Op::Divide), groups);
    return;
  }
  FactorGroup& group = groups[free_binders(expr)];
  Expr& part = !expr.has(trait::moving) ? group.fixed : (divides ? group.below : group.above);
  const bool inverts = divides && !expr.has(trait::moving);
  part = part.is_number(1) && !inverts ? expr : apply(inverts ? Op::Divide : Op::Multiply, {part, expr});
}

// Turns `C[a, b]*I[b, r]/N[b, r]` into `C[a, b]*(I[b, r]/N[b, r])`, whose second part does not depend on `a`.
std::vector<Expr> regrouped_factors(const Expr& product) {
  std::map<std::vector<BinderId>, FactorGroup> groups;
  collect_factors(product, false, groups);
  std::vector<Expr> factors;
  for (const auto& [binders, group] : groups) {
    Expr factor = group.above;
    if (!group.fixed.is_number(1))
      factor = factor.is_number(1) ? group.fixed : apply(Op::Multiply, {group.fixed, factor});
    factors.push_back(group.below.is_number(1) ? factor : apply(Op::Divide, {factor, group.below}));
  }
  std::erase_if(factors, [](const Expr& factor) { return factor.is_number(1); });
  return factors;
}

}  // namespace

Expr Hoister::hoist(const Expr& expr, double passes) {
  if (expr->op == Op::Symbol) return through_let(expr);
  if (expr->operands.empty()) return expr;
  const bool moves = expr.has(trait::moving);
  if (!moves && is_plain_number(expr)) return number(Evaluator(model_)(expr));
  if (moves && passes == 1) return hoist_operands(expr, passes);

  const double size = model_.combinations(free_binders(expr));
  const bool gains = !moves || size < passes || expr->op == Op::Sum;
  // Compiled code cannot read a table, and a table is no larger than the array that it defines.
  if (!gains || (size > room_ && expr->op != Op::Table)) return hoist_operands(expr, passes);
  room_ -= size;
  return model_.add_hidden(SymbolKind::Let, "(hoisted)", {}, moves ? hoist_operands(expr, size) : expr);
}

Expr Hoister::hoist_operands(const Expr& expr, double passes) {
  if (expr->op == Op::Symbol) return through_let(expr);
  if (passes > 1 && (expr->op == Op::Multiply || expr->op == Op::Divide)) {
    const std::vector<Expr> factors = regrouped_factors(expr);
    if (factors.size() > 1) {
      Expr product = hoist(factors[0], passes);
      for (std::size_t i = 1; i < factors.size(); ++i)
        product = apply(Op::Multiply, {product, hoist(factors[i], passes)});
      return product;
    }
  }
  if (expr->op == Op::Sum) passes *= static_cast<double>(model_.index_of(expr->id).size);
  std::vector<Expr> operands;
  for (const Expr& operand : expr->operands) operands.push_back(hoist(operand, passes));
  return with_operands(expr, std::move(operands));
}

Expr Hoister::through_let(const Expr& reference) {
  if (model_.symbols[reference->id].storage != Storage::Computed) return reference;
  auto known = lets_.find(reference->id);
  if (known == lets_.end()) {
    Symbol copy = model_.symbols[reference->id];
    copy.value = hoist_operands(copy.value, static_cast<double>(copy.size));
    known = lets_.emplace(reference->id, model_.add_symbol(std::move(copy))).first;
  }
  return model_.reference(known->second, reference->operands);
}

}  // namespace epic
