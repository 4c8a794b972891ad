#pragma once

#include <vector>

#include "analysis/infection/terms.hpp"
#include "compiler/check/vanishing.hpp"

namespace epic {

/// Individuals passing from one state to another. A birth has no `from`, and a death no `to`.
struct Move {
  /// The position of the term that adds to `to`, or for a death that takes from `from`.
  std::size_t term = 0;
  Loop loop{};
  /// In individuals. That of a death in an equation may include those who move on instead.
  Expr rate{};
  Expr from{};
  Expr to{};

  bool is_between_states() const { return from && to; }
};

/// Pairs the losses of the terms with their gains. No loss makes up for more than its own size, so in
/// `S -> I + C` only I receives a person, and the tally C a birth.
std::vector<Move> find_moves(const Model& model, const std::vector<Flow>& terms, const Symbols& infected);

/// The same for those of the terms that come from equations, where the pairs do not show.
std::vector<Move> find_equation_moves(const Model& model, const std::vector<Flow>& terms,
                                      const Symbols& infected);

/// Where individuals get to from `start` in one move or more, through the moves that pass the test.
Symbols reached_by(const std::vector<Move>& moves, const Symbols& start,
                   const std::function<bool(const Move&)>& passes);

}  // namespace epic
