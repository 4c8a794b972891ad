#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "compiler/model/model.hpp"

namespace epic {

/// Tells whether a stochastic run's infection died out early: with nobody infected at the end, and without a
/// major outbreak among the hosts as a whole or in any one group. Among N individuals, minor and major
/// outbreaks part at about N^(2/3) new cases.
class Extinction {
 public:
  enum Outcome : std::uint8_t { DiedOutEarly, TookOff, Undecided };

  /// So many new cases make a major outbreak in a group.
  struct Limit {
    /// Of the susceptibles; empty for the hosts as a whole.
    std::string name;
    double cases;
    /// The tallies that count them, each with one of its elements.
    std::vector<std::pair<SymbolId, std::size_t>> tallies;
  };

  /// Adds tallies of cases to the model. Nothing if nobody is infected at the start.
  static std::optional<Extinction> watch(Model& model);

  /// That of the hosts comes first. None for a model with no uninfected, such as one of births and deaths.
  const std::vector<Limit>& limits() const { return limits_; }

  /// From the last state of a run of the model, which `staged` is with its stages expanded.
  Outcome outcome_of(const Model& staged, std::span<const double> state) const;

 private:
  std::vector<SymbolId> infected_;
  std::vector<Limit> limits_;
};

}  // namespace epic
