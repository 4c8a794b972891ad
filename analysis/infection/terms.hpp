#pragma once

#include <set>
#include <vector>

#include "compiler/model/flow.hpp"

namespace epic {

/// A model's flows, with each equation cut into its terms: one flow for each, with a change of 1 or -1.
std::vector<Flow> terms_of(const Model& model);

/// Individuals moving from one state to another in one term.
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

}  // namespace epic
