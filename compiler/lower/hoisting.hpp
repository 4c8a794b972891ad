#pragma once

#include <map>
#include <optional>
#include <vector>

#include "compiler/model/model.hpp"

namespace epic {

/// Moves each part of an expression to where it is evaluated least often: what cannot change becomes a
/// constant, and what does not depend on all the loops around it becomes an array of its own. So `sum(I)` in
/// a loop over strata is added up once.
class Hoister {
 public:
  explicit Hoister(Model& model);

  Expr operator()(const Expr& expr, const std::vector<BinderId>& loop);

 private:
  /// `passes` is how often the expression is evaluated where it stands.
  Expr hoist(const Expr& expr, double passes);
  Expr hoist_operands(const Expr& expr, double passes);
  Expr definition(const Symbol& let);
  std::vector<BinderId> shape_for(const Expr& expr) const;
  Expr through_let(const Expr& written);

  Model& model_;
  std::map<SymbolId, SymbolId> lets_;
  /// The indices of the largest state, in its order.
  std::vector<IndexId> layout_;
  /// The last loop variable of the array being defined.
  std::optional<BinderId> innermost_;
  /// How many more values may be stored.
  double room_ = 8e6;
};

}  // namespace epic
