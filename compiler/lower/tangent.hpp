#pragma once

#include <map>
#include <set>

#include "compiler/model/model.hpp"

namespace epic {

/// Differentiates expressions exactly along a direction in the state. The direction is read from a second
/// state vector that follows the first, so the result is an ordinary expression with the loops of the
/// original.
class Tangent {
 public:
  /// Adds its symbols to the model. The sums in `held` count as constant.
  Tangent(Model& model, const std::set<const Node*>& held) : model_(model), held_(held) {}

  Expr operator()(const Expr& expr);

 private:
  Expr of_symbol(const Expr& reference);
  Expr of_binary(const Expr& expr);

  Model& model_;
  const std::set<const Node*>& held_;
  std::map<SymbolId, SymbolId> symbols_;
};

}  // namespace epic
