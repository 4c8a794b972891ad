#pragma once

#include <map>
#include <set>
#include <vector>

#include "analysis/infection/infected.hpp"
#include "analysis/infection/moves.hpp"

namespace epic {

/// The part that each state and each term plays in an epidemic. It refers to its model's reactions.
struct Infection {
  std::vector<Flow> terms;
  std::vector<Move> moves;

  std::vector<Symbols> strains;
  /// Those on which transmission rests: the states of the next-generation matrix.
  Symbols infected;
  /// Infected too, but passing nothing on, as mild cases or those traced into quarantine.
  Symbols dead_ends;
  /// The states that infections draw on.
  Symbols susceptible;
  /// For each state whose members are or have been infected, the susceptible states that they came from.
  std::map<SymbolId, Symbols> homes;
  /// Susceptible states that those who have been infected come back to.
  Symbols reinfected;

  /// The moves by which someone is infected, dead ends included, and those of which epic cannot tell.
  std::vector<Move> infections;
  std::vector<Move> doubtful;

  /// The positions of the terms that make new infections.
  std::set<std::size_t> transmitting;
  /// Only with their changes to the infected states: F and -V of the next-generation method.
  std::vector<Flow> new_infections;
  std::vector<Flow> transitions;

  /// Adds the parts of a term, or of a multiple of it, to those two lists.
  void add_to_matrices(std::size_t position, const Loop& loop, const Expr& rate);

  Symbols infected_with_dead_ends() const;
  /// With the states of those who have been infected.
  Symbols ever_infected() const;
};

/// Throws Undefined.
Infection find_infection(const Model& model);

/// For a model without an infection, such as one of births and deaths: every state counts as a carrier, and
/// every term as a transition.
Infection as_plain_growth(const Model& model);

}  // namespace epic
