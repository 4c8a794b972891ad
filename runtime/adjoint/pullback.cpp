#include "runtime/adjoint/pullback.hpp"

#include <algorithm>

#include "compiler/lower/tangent.hpp"

namespace epic {

const std::vector<Pullback::Branch>& Pullback::branches_of(const Expr& expr) {
  const auto [known, is_new] = branches_.try_emplace(expr.get());
  for (std::size_t i = 0; is_new && i < expr->operands.size(); ++i) {
    if (!expr[i].has(trait::time) && !active_.are_in(expr[i])) continue;
    if (Expr slope = partial_of(expr, i); !slope.is_number(0)) known->second.push_back({i, std::move(slope)});
  }
  return known->second;
}

void Pullback::operator()(const Expr& expr, double weight, Evaluator& evaluate, Adjoints& sums) {
  if (weight == 0) return;
  const auto pull = [&](const Expr& part) { (*this)(part, weight, evaluate, sums); };
  switch (expr->op) {
    case Op::Number:
    case Op::Label:
    case Op::Binder:
    case Op::Table: return;
    case Op::Time: sums.time += weight; return;
    case Op::If: return pull(expr[evaluate(expr[0]) != 0 ? 1 : 2]);
    case Op::Sum: return evaluate.for_each_term(expr, [&] { pull(expr[0]); });
    case Op::Choose: {
      const auto last = static_cast<double>(expr->operands.size() - 2);
      return pull(
          expr[1 + static_cast<std::size_t>(std::clamp(std::fmax(evaluate(expr[0]), 0.0), 0.0, last))]);
    }
    case Op::Symbol: {
      const Symbol& symbol = model_.symbols[expr->id];
      const std::size_t element = evaluate.element(expr);
      if (symbol.storage == Storage::Computed) {
        return evaluate.at(symbol.binders, element, [&] { pull(symbol.value); });
      }
      (symbol.storage == Storage::State ? sums.state : sums.constants)[symbol.offset + element] += weight;
      return;
    }
    default:
      for (const Branch& it : branches_of(expr)) {
        (*this)(expr[it.operand], weight* evaluate(it.slope), evaluate, sums);
      }
  }
}

}  // namespace epic
