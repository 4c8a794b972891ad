#pragma once

#include <string>
#include <vector>

#include "compiler/model/model.hpp"

namespace epic {

/// The rate of change of a whole state symbol.
struct Ode {
  SymbolId state;
  std::vector<BinderId> binders;
  Expr rate;

  /// The state at these binders.
  Expr reference(const Model& model) const;
};

/// A model as a paper would give it in equations: named expressions, and one equation for each state.
struct OdeSystem {
  /// With the states that laws eliminate turned into named expressions.
  Model model;
  /// Those that the equations use, each after those that it uses itself.
  std::vector<SymbolId> lets;
  std::vector<Ode> odes;
  /// What the reader should know about things that the equations leave out.
  std::vector<std::string> remarks;
};

/// With `reduce`, each conservation law eliminates the last compartment that it holds.
OdeSystem derive_odes(const Model& original, bool reduce);

/// The equations as `.epi` text.
std::string odes_text(const OdeSystem& system);

}  // namespace epic
