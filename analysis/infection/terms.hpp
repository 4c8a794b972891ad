#pragma once

#include <functional>
#include <set>
#include <vector>

#include "compiler/model/evaluator.hpp"
#include "compiler/model/flow.hpp"

namespace epic {

/// A model's flows, with each equation cut into its terms: one flow for each, with a change of 1 or -1.
std::vector<Flow> terms_of(const Model& model);

/// A way in which one term may take individuals from one state to another. A tally of cases is among them, so
/// these are only the candidates from which find_moves chooses.
struct Transfer {
  SymbolId from;
  SymbolId to;
  /// The position of the term that adds to `to`.
  std::size_t term;
};

std::set<SymbolId> parameters_in(const Model& model, const Expr& expr);

/// `kappa*E` matches `(kappa + mu)*E`, but shedding `xi*I` does not match recovery `gamma*I`.
bool are_one_process(const Model& model, const Expr& gain, const Expr& loss);

/// A reaction shows its transfers. In equations, a transfer is a gain that matches a loss in another
/// equation.
std::vector<Transfer> transfers_in(const Model& model, const std::vector<Flow>& terms);

/// Whether the expression has a factor such as `1 - i` or `N - I - R`, which stands for those not yet
/// infected.
bool has_depletion(const Model& model, const Expr& expr);

/// A reaction with the flow's rate and changes.
Reaction as_reaction(const Flow& flow);

/// The definition of the named expression that a reference points to, at the reference's subscripts.
Expr definition_at(const Model& model, const Expr& reference);

/// The sum of a rate over all instances of its loop.
Expr total_over(const Loop& loop, Expr rate);

/// A factor that has the given value for each combination of the binders.
Expr by_instance(const Model& model, const std::vector<BinderId>& binders, std::vector<double> values);

/// Calls `see` with each place in the state that the expression reads, at the evaluator's present binders.
void for_each_place_in(const Model& model, const Expr& expr, Evaluator& evaluate,
                       const std::function<void(std::size_t)>& see);

}  // namespace epic
