#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/infection/populations.hpp"
#include "runtime/bound_kernel.hpp"

namespace epic {

/// What goes on for good without infection. Where there are both births and deaths, that is everything but
/// campaigns. Elsewhere it is only the moves that can be undone, since the others would merely drain the
/// population that the modeller gave.
struct Demography {
  /// The same symbols, with those flows as reactions, and with only the events that repeat for ever. All that
  /// does not go round is held at t = 0.
  Model model;
  std::optional<double> period{};
  /// The places of each population that renews itself.
  std::vector<std::vector<std::size_t>> renewed{};
  /// The titles of the flows and events that are left out, though they would change the state.
  std::vector<std::string> left_out{};
};

/// `start` is a state without infection. Throws Undefined.
Demography find_demography(const Model& started, const Infection& infection, const Populations& populations,
                           const State& start);

}  // namespace epic
