#include "compiler/model/flow.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace epic {
namespace {

// Coefficients are short decimals, and 0.3 - 0.1 must come out as the decimal 0.2 for exact proofs.
double decimal_sum(double a, double b) {
  const double sum = a + b;
  if (sum == std::floor(sum)) return sum;
  const double scale = std::pow(10.0, 14 - std::ceil(std::log10(std::max({std::abs(a), std::abs(b), 1.0}))));
  return scale >= 1 ? std::round(sum * scale) / scale : sum;
}

}  // namespace

std::vector<Amount> net_changes(const Reaction& reaction) {
  std::vector<Amount> changes;
  std::multimap<SymbolId, std::size_t> places;
  const auto add = [&](const Amount& amount, double sign) {
    for (auto [place, end] = places.equal_range(amount.state->id); place != end; ++place) {
      Amount& change = changes[place->second];
      if (!same(change.state, amount.state)) continue;
      change.count = decimal_sum(change.count, sign * amount.count);
      return;
    }
    places.emplace(amount.state->id, changes.size());
    changes.push_back({amount.state, sign * amount.count});
  };
  for (const Amount& reactant : reaction.reactants) add(reactant, -1);
  for (const Amount& product : reaction.products) add(product, 1);
  std::erase_if(changes, [](const Amount& change) { return change.count == 0; });
  return changes;
}

std::string title_of(const Reaction& reaction) {
  return fmt::format("'{}'{}", reaction.span.excerpt(),
                     reaction.label.empty() ? "" : " (" + reaction.label + ")");
}

std::vector<Flow> declared_flows(const Model& model) {
  std::vector<Flow> flows;
  flows.reserve(model.reactions.size() + model.equations.size());
  for (const Reaction& reaction : model.reactions) {
    flows.push_back({title_of(reaction), reaction.flux_span, reaction.loop, reaction.flux,
                     net_changes(reaction), &reaction});
  }
  for (const Equation& equation : model.equations) {
    flows.push_back({"the equation for " + model.symbols[equation.state->id].name,
                     equation.span,
                     equation.loop,
                     equation.rate,
                     {{equation.state, 1}}});
  }
  return flows;
}

std::vector<Flow> all_flows(const Model& model) {
  std::vector<Flow> flows = declared_flows(model);
  for (Flow& flow : flows) {
    if (flow.reaction == nullptr) continue;
    for (const Expr& tally : flow.reaction->tallies) flow.changes.push_back({tally, 1});
  }
  for (const SymbolId id : model.states) {
    const Symbol& symbol = model.symbols[id];
    if (symbol.kind != SymbolKind::Integral) continue;
    flows.push_back({symbol.name, symbol.span, {symbol.binders}, symbol.value, {{model.reference(id), 1}}});
  }
  return flows;
}

}  // namespace epic
