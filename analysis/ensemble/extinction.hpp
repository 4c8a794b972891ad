#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "compiler/model/model.hpp"

namespace epic {

/// Tells whether a stochastic run's infection died out early: with nobody infected at the end, and with fewer
/// than N^(2/3) new cases among N individuals. That is the scale on which minor and major outbreaks part.
class Extinction {
 public:
  enum Fate : std::uint8_t { DiedOutEarly, TookOff, Undecided };

  /// Adds a tally of cases to the model. Nothing if nobody is infected at the start.
  static std::optional<Extinction> watch(Model& model);

  /// Infinite for a model with no uninfected, such as one of births and deaths.
  double case_limit() const { return case_limit_; }

  /// From the last state of a run of the model, which `staged` is with its stages expanded.
  Fate fate_of(const Model& staged, std::span<const double> state) const;

 private:
  std::vector<SymbolId> infected_;
  SymbolId cases_ = 0;
  double case_limit_ = 0;
};

}  // namespace epic
