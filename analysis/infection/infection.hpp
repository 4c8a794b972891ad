#pragma once

#include <map>
#include <vector>

#include "analysis/infection/infected.hpp"

namespace epic {

/// The part that each state and each term plays in an epidemic. The model has its stages expanded.
struct Infection {
  std::vector<Symbols> strains;
  Symbols infected;
  /// The states that new infections draw on.
  Symbols susceptible;
  /// For each state whose members are or have been infected, the susceptible states that they came from.
  std::map<SymbolId, Symbols> homes;
  /// Only with their changes to the infected states: F and -V of the next-generation method.
  std::vector<Flow> new_infections;
  std::vector<Flow> transitions;

  /// Someone who has been infected can be infected again.
  bool has_reinfection = false;
  /// Something enters the population from outside.
  bool has_births = false;
  /// Infection has to alternate between populations, as with a vector.
  bool alternates_hosts = false;
};

/// Throws Undefined.
Infection find_infection(const Model& model);

/// For a model without an infection, such as one of births and deaths: every state counts as a carrier, and
/// every term as a transition.
Infection as_plain_growth(const Model& model);

}  // namespace epic
