#pragma once

#include <cstddef>
#include <map>
#include <vector>

#include "analysis/symbolic/fraction.hpp"
#include "compiler/model/evaluator.hpp"
#include "compiler/model/flow.hpp"

namespace epic {

using Column = std::vector<Fraction>;

/// Whether the value of a parameter rests on other names, so that formulas hold those in its place.
bool is_derived(const Expr& value);

/// Evaluates a model's expressions to Fractions of its parameters, at t = 0 and at a state that is itself
/// symbolic. Methods throw OverBudget.
class SymbolicState {
 public:
  /// The state may go on with a direction, as for Tangent.
  SymbolicState(const Model& model, Fractions& fractions, Column state);

  Fraction operator()(const Expr& expr);
  /// The rate of change of each place in the state.
  Column rates(const std::vector<Flow>& flows);

  /// The initial values, in terms of the parameters.
  static Column initial(const Model& model, Fractions& fractions);

 private:
  Fraction constant(double value);
  bool is_open(const Expr& comparison);
  Fraction truth(const Expr& expr);
  Fraction choice(const Expr& expr);
  Fraction symbol(const Expr& reference);
  Fraction power(const Expr& expr);
  Fraction function(const Expr& expr);

  const Model& model_;
  Fractions& fractions_;
  Column state_;
  std::vector<double> values_;
  Evaluator evaluator_;
  std::map<std::pair<SymbolId, std::size_t>, Fraction> known_;
};

/// Solves rows of [A | B] for X in A*X = B, where A has `unknowns` columns. It takes pivots that are not zero
/// at the present values, and returns a row of X for each unknown that the rows determine, given the rest as
/// zero.
std::map<std::size_t, Column> solve_rows(std::vector<Column> rows, std::size_t unknowns,
                                         Fractions& fractions);

}  // namespace epic
