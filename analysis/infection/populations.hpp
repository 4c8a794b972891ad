#pragma once

#include <vector>

#include "analysis/infection/infection.hpp"

namespace epic {

/// The declared states, sorted by what they hold.
struct Populations {
  /// Each is the compartments of one kind of individual among whom infections arise, such as people or
  /// mosquitoes.
  std::vector<Symbols> infectable;
  /// What counts cases or their outcomes, and holds nobody.
  Symbols tallies;
  /// Compartments whose members the infection never reaches. Infected states that hold nobody, such as
  /// contaminated water, are in none of the three.
  Symbols bystanders;

  /// Null if it is in none.
  const Symbols* of(SymbolId state) const;
};

Populations find_populations(const Model& model, const Infection& infection);

/// At the start, what a rate divides by.
std::vector<double> denominators_in(const Model& model, const Flow& term);

}  // namespace epic
