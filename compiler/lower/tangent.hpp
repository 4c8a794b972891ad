#pragma once

#include <map>
#include <set>

#include "compiler/model/model.hpp"

namespace epic {

/// The derivative of a pure function or a draw's median by one of its operands.
Expr partial_of(const Expr& expr, std::size_t operand);

/// `slope*change`, but 0 for no change even where the slope is infinite, as that of sqrt is at 0.
Expr times_change(const Expr& slope, const Expr& change);

/// Differentiates expressions exactly along a direction. The direction is read from further places in the
/// state and the constants, so the result is an ordinary expression with the loops of the original.
class Tangent {
 public:
  struct Direction {
    /// For each state or constant that changes, the symbol that holds its change.
    std::map<SymbolId, SymbolId> changes;
    /// The change of time.
    Expr time = number(0);
  };

  /// Along a second state vector that follows the first. The sums in `held` count as constant.
  Tangent(Model& model, std::set<const Node*> held) : model_(model), held_(std::move(held)) {}
  Tangent(Model& model, Direction direction)
      : model_(model), symbols_(std::move(direction.changes)), time_(std::move(direction.time)) {}

  /// Adds its symbols to the model.
  Expr operator()(const Expr& expr);

 private:
  Expr of_symbol(const Expr& reference);
  Expr of_binary(const Expr& expr);

  Model& model_;
  std::set<const Node*> held_;
  std::map<SymbolId, SymbolId> symbols_;
  /// Empty where only the state moves.
  Expr time_;
  /// Named expressions that turned out not to change.
  std::set<SymbolId> still_;
};

}  // namespace epic
