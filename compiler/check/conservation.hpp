#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "compiler/model/model.hpp"

namespace epic {

enum class LawKind : std::uint8_t {
  /// Each reaction keeps the total.
  Stoichiometric,
  /// Terms of the rates cancel, whatever the parameters are.
  Rates,
};

std::string_view name_of(LawKind kind);

struct Law {
  /// Offsets into the state, in rising order, and their weights.
  std::vector<std::pair<std::size_t, double>> weights;
  LawKind kind = LawKind::Stoichiometric;

  double total(std::span<const double> state) const;
};

struct Laws {
  /// Independent of one another, with non-negative whole weights where those exist.
  std::vector<Law> list;
  /// False if the search was cut short; the laws listed hold all the same.
  bool complete = true;
};

Laws derive_laws(const Model& model);

/// The same laws, combined so that each ends in a state of weight 1 that no other holds; nothing if that is
/// too much work.
std::optional<std::vector<Law>> solve_for_last_states(const std::vector<Law>& laws);

}  // namespace epic
