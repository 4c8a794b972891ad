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
    if (!group.fixed.is_number(1)) {
      factor = factor.is_number(1) ? group.fixed : apply(Op::Multiply, {group.fixed, factor});
    }
    factors.push_back(group.below.is_number(1) ? factor : apply(Op::Divide, {factor, group.below}));
  }
  std::erase_if(factors, [](const Expr& factor) { return factor.is_number(1); });
  return factors;
}

Expr product_of(const std::vector<Expr>& factors) {
  Expr product = factors.empty() ? number(1) : factors.front();
  for (std::size_t i = 1; i < factors.size(); ++i) product = apply(Op::Multiply, {product, factors[i]});
  return product;
}

// Turns `sum(s: C[a, b]*M[r, s]*x[b, s])` into `C[a, b]*sum(s: M[r, s]*x[b, s])`, whose sum does not depend
// on `a`.
Expr with_sums_factored(const Expr& expr) {
  return rewrite(expr, [](const Expr& sum) {
    if (sum->op != Op::Sum || !sum.has(trait::moving)) return sum;
    std::vector<Expr> inside;
    std::vector<Expr> outside;
    for (const Expr& factor : regrouped_factors(sum[0])) {
      // A condition may be there to keep a division by zero out of the sum.
      const bool is_guarded = sum->operands.size() > 1 && factor->op != Op::Symbol;
      (is_guarded || std::ranges::count(free_binders(factor), sum->id) > 0 ? inside : outside)
          .push_back(factor);
    }
    if (outside.empty()) return sum;
    outside.push_back(sum_over(sum->id, product_of(inside), sum->operands.size() > 1 ? sum[1] : Expr()));
    return product_of(outside);
  });
}

}  // namespace

Hoister::Hoister(Model& model) : model_(model) {
  const auto largest =
      std::ranges::max_element(model.states, {}, [&](SymbolId id) { return model.symbols[id].size; });
  for (const BinderId binder : model.symbols[*largest].binders) {
    layout_.push_back(model.binders[binder].index);
  }
}

Expr Hoister::operator()(const Expr& expr, const std::vector<BinderId>& loop) {
  return hoist(with_sums_factored(expr), model_.combinations(loop));
}

// Laid out like the states, so that a loop over both runs through both in order.
std::vector<BinderId> Hoister::shape_for(const Expr& expr) const {
  std::vector<BinderId> binders = free_binders(expr);
  std::ranges::stable_sort(binders, {}, [&](BinderId binder) {
    return std::pair(binder == innermost_,
                     std::ranges::find(layout_, model_.binders[binder].index) - layout_.begin());
  });
  return binders;
}

Expr Hoister::hoist(const Expr& expr, double passes) {
  // A constant matrix that the innermost loop would read down its columns is worth a transposed copy.
  const bool is_strided = expr->op == Op::Symbol && !expr.has(trait::moving) && expr->operands.size() > 1 &&
                          innermost_ && expr[0]->op == Op::Binder && expr[0]->id == innermost_ &&
                          expr->operands.back()->op == Op::Binder && expr->operands.back()->id != innermost_;
  if (expr->op == Op::Symbol && !is_strided) return through_let(expr);
  if (expr->operands.empty()) return expr;
  const bool moves = expr.has(trait::moving);
  if (!moves && is_plain_number(expr)) return number(Evaluator(model_)(expr));
  if (moves && passes == 1) return hoist_operands(expr, passes);

  const double size = model_.combinations(free_binders(expr));
  const bool gains = !moves || size < passes || expr->op == Op::Sum;
  // Compiled code cannot read a table, and a table is no larger than the array that it defines.
  if (!gains || (size > room_ && expr->op != Op::Table)) return hoist_operands(expr, passes);
  room_ -= size;
  Symbol part{.name = "(hoisted)", .binders = shape_for(expr), .value = expr};
  if (moves) part.value = definition(part);
  return model_.reference(model_.add_symbol(std::move(part)));
}

Expr Hoister::definition(const Symbol& let) {
  const auto outer =
      std::exchange(innermost_, let.binders.empty() ? std::nullopt : std::optional(let.binders.back()));
  Expr value = hoist_operands(let.value, model_.combinations(let.binders));
  innermost_ = outer;
  return value;
}

Expr Hoister::hoist_operands(const Expr& expr, double passes) {
  if (expr->op == Op::Symbol) return through_let(expr);
  if (passes > 1 && (expr->op == Op::Multiply || expr->op == Op::Divide)) {
    std::vector<Expr> factors = regrouped_factors(expr);
    if (factors.size() > 1) {
      for (Expr& factor : factors) factor = hoist(factor, passes);
      return product_of(factors);
    }
  }
  if (expr->op == Op::Sum) passes *= static_cast<double>(model_.index_of(expr->id).size);
  std::vector<Expr> operands;
  for (const Expr& operand : expr->operands) operands.push_back(hoist(operand, passes));
  return with_operands(expr, std::move(operands));
}

Expr Hoister::through_let(const Expr& written) {
  // A shift such as `a + 1` keeps its loop vectorisable; any other subscript is better looked up than worked
  // out.
  std::vector<Expr> subscripts = written->operands;
  for (Expr& subscript : subscripts) {
    if (subscript->size > 3 || subscript->op == Op::Mod) subscript = hoist(subscript, 1);
  }
  Expr reference = with_operands(written, std::move(subscripts));
  if (model_.symbols[reference->id].storage != Storage::Computed) return reference;
  auto known = lets_.find(reference->id);
  if (known == lets_.end()) {
    Symbol copy = model_.symbols[reference->id];
    copy.value = with_sums_factored(copy.value);
    copy.value = definition(copy);
    known = lets_.emplace(reference->id, model_.add_symbol(std::move(copy))).first;
  }
  return model_.reference(known->second, reference->operands);
}

}  // namespace epic
