#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "compiler/check/vanishing.hpp"
#include "compiler/lower/system.hpp"

namespace epic {

/// Tells when nothing more can change the measures of a stochastic run: each first time has come or never
/// can, and whatever else they read is moved only by reactions that have died out for good.
class EarlyStop {
 public:
  /// The system has the groups of a Measurer, and must outlive it.
  explicit EarlyStop(const System& system);

  bool is_due(double t, std::span<const double> state, std::span<const double> constants);

 private:
  /// Nothing if it may change by itself.
  std::optional<Symbols> states_in(const std::vector<Expr>& expressions) const;
  const Symbols& still_moving(const Symbols& empty, const Symbols& assigned);

  const System& system_;
  const Model& model_;
  /// What the measures read, apart from first times.
  std::optional<Symbols> measured_;
  /// Each first time, with what its condition reads.
  std::vector<std::pair<SymbolId, std::optional<Symbols>>> first_times_;
  /// By the compartments that are empty, and the states that an event may yet assign.
  std::map<std::pair<Symbols, Symbols>, Symbols> moving_;
};

}  // namespace epic
