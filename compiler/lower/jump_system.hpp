#pragma once

#include <optional>
#include <vector>

#include "compiler/lower/divisors.hpp"
#include "compiler/lower/system.hpp"

namespace epic {

/// A model's reactions as random jumps.
struct Jumps {
  /// One for each reaction. A rate is zero while there is too little of what its reaction uses up.
  std::vector<Flow> flows;
  /// For each flow, the most that its rate can be within the window; the rate itself if that does not follow
  /// time.
  std::vector<Expr> ceilings;
  /// The Settings for the start and the end of the window, if any rate follows time.
  std::vector<SymbolId> window;
  /// Not zero once the state has crossed the threshold of some condition.
  Expr crossings;
  std::vector<SteadyTotal> totals;
};

/// The system's own flows are just its integrals. For leaps, the thresholds within rates count as crossings
/// too.
System lower_to_jumps(Model model, std::vector<std::vector<Output>> outputs, bool leaps, Jumps& jumps);

/// The jumps arranged so that each rate, and each element of each `let` that it uses, can be worked out
/// alone.
struct RateCells {
  struct Let {
    /// A Setting that holds its values.
    SymbolId store;
    Expr value;
  };

  /// Each uses only those before it.
  std::vector<Let> lets;
  /// For each flow, in terms of the stores.
  std::vector<Expr> ceilings;
  std::vector<Expr> rates;
  /// Settings that stand for loop variables, the outermost first.
  std::vector<SymbolId> picks;

  /// With picks in place of the loop variables.
  Expr picked(const Model& model, const Expr& expr, const std::vector<BinderId>& binders) const;
};

RateCells cut_into_cells(Model& model, const Jumps& jumps);

}  // namespace epic
