#include "compiler/check/probe.hpp"

#include <algorithm>

namespace epic {

bool has_no_flow(const Model& model, SymbolId state) {
  const auto is_it = [&](const Amount& it) { return it.state->id == state; };
  const auto changes_it = [&](const Reaction& it) {
    return std::ranges::any_of(it.reactants, is_it) || std::ranges::any_of(it.products, is_it);
  };
  return model.symbols[state].kind == SymbolKind::Variable &&
         std::ranges::none_of(model.equations, [&](const Equation& it) { return it.state->id == state; }) &&
         std::ranges::none_of(model.reactions, changes_it);
}

std::vector<double> probe_state(const Model& model, double scale, std::size_t variant) {
  std::vector<double> state(model.initial_state.size());
  for (std::size_t i = 0; i < state.size(); ++i) state[i] = scale * probe_fraction(i + 17 * variant);
  for (const SymbolId id : model.states) {
    if (!has_no_flow(model, id)) continue;
    const Symbol& symbol = model.symbols[id];
    for (std::size_t i = symbol.offset; i < symbol.offset + symbol.size; ++i) {
      state[i] = std::max(1.0, std::abs(model.initial_state[i])) * probe_fraction(i + 17 * variant);
    }
  }
  return state;
}

}  // namespace epic
