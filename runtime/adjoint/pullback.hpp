#pragma once

#include <unordered_map>
#include <vector>

#include "compiler/model/dependence.hpp"
#include "compiler/model/evaluator.hpp"

namespace epic {

/// The derivatives of one number by a state, by the constants and by the time.
struct Adjoints {
  std::span<double> state;
  std::span<double> constants;
  double time = 0;
};

/// Reverse-mode derivatives of expressions, by walking them. Like Evaluator, it serves what happens too
/// seldom to be worth compiling. It serves one thread.
class Pullback {
 public:
  Pullback(const Model& model, const Dependents& active) : model_(model), active_(active) {}

  bool is_active(const Expr& expr) const {
    return !expr->operands.empty() ? active_.are_in(expr)
                                   : expr->op == Op::Symbol && active_.contains(expr->id);
  }

  /// Adds the expression's derivatives, times the weight. The expression must outlive this.
  void operator()(const Expr& expr, double weight, Evaluator& evaluate, Adjoints& sums);

 private:
  struct Branch {
    std::size_t operand;
    Expr slope;
  };

  const std::vector<Branch>& branches_of(const Expr& expr);

  const Model& model_;
  const Dependents& active_;
  std::unordered_map<const Node*, std::vector<Branch>> branches_;
};

}  // namespace epic
