#include "analysis/infection/per_case.hpp"

#include <utility>

namespace epic {

Expr PerCase::of_let(const Expr& reference) {
  auto known = lets_.find(reference->id);
  if (known == lets_.end()) {
    Symbol copy = model_.symbols[reference->id];
    copy.value = (*this)(copy.value);
    copy.stages.reset();
    model_.symbols.push_back(std::move(copy));
    known = lets_.emplace(reference->id, model_.symbols.size() - 1).first;
  }
  return model_.reference(known->second, reference->operands);
}

Expr PerCase::operator()(const Expr& expr) {
  if (!expr.has(trait::state) || !vanishes_(expr)) return tangent_(expr);
  const auto moves_and_vanishes = [&](const Expr& part) { return part.has(trait::state) && vanishes_(part); };
  switch (expr->op) {
    case Op::Symbol:
      return model_.symbols[expr->id].storage == Storage::Computed ? of_let(expr) : tangent_(expr);
    case Op::Negate: return -(*this)(expr[0]);
    case Op::Add: return (*this)(expr[0]) + (*this)(expr[1]);
    case Op::Subtract: return (*this)(expr[0]) - (*this)(expr[1]);
    case Op::Multiply:
      if (moves_and_vanishes(expr[1])) return expr[0] * (*this)(expr[1]);
      return moves_and_vanishes(expr[0]) ? (*this)(expr[0]) * expr[1] : tangent_(expr);
    case Op::Divide: return (*this)(expr[0]) / expr[1];
    case Op::Power: return apply(Op::Power, {expr[0], expr[1] - number(1)}) * (*this)(expr[0]);
    case Op::Sum: return sum_over(expr->id, (*this)(expr[0]), expr->operands.size() > 1 ? expr[1] : Expr());
    case Op::If: return apply(Op::If, {expr[0], (*this)(expr[1]), (*this)(expr[2])});
    default: return tangent_(expr);
  }
}

CaseFlows::CaseFlows(Model staged, const Infection& infection)
    : model(std::move(staged)), new_infections(infection.new_infections), transitions(infection.transitions) {
  PerCase per_case(model, infection.infected);
  for (auto* flows : {&new_infections, &transitions}) {
    for (Flow& flow : *flows) flow.rate = per_case(flow.rate);
  }
}

}  // namespace epic
