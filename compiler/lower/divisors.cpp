#include "compiler/lower/divisors.hpp"

#include <algorithm>
#include <map>

namespace epic {
namespace {

// False unless it is a plain sum of constants and of states without strata.
bool count_states(const Model& model, const Expr& sum, std::map<SymbolId, double>& weights,
                  std::size_t& budget) {
  if (!sum.has(trait::moving)) return true;
  if (budget-- == 0) return false;
  if (sum->op == Op::Add) {
    return count_states(model, sum[0], weights, budget) && count_states(model, sum[1], weights, budget);
  }
  if (sum->op != Op::Symbol || !sum->operands.empty()) return false;
  const Symbol& symbol = model.symbols[sum->id];
  if (symbol.storage == Storage::Computed) return count_states(model, symbol.value, weights, budget);
  ++weights[sum->id];
  return symbol.cannot_be_negative();
}

bool is_steady_total(const Model& model, const std::vector<Flow>& flows, const Expr& sum) {
  std::map<SymbolId, double> weights;
  std::size_t budget = 200;
  return free_binders(sum).empty() && count_states(model, sum, weights, budget) &&
         std::ranges::all_of(flows, [&](const Flow& flow) {
           double net = 0;
           for (const Amount& change : flow.changes) net += weights[change.state->id] * change.count;
           return net == 0;
         });
}

Expr with_first_factor(const Expr& product, const Expr& factor) {
  return product->op == Op::Multiply
             ? with_operands(product, {with_first_factor(product[0], factor), product[1]})
             : factor * product;
}

}  // namespace

std::vector<SteadyTotal> divide_first(Model& model, std::vector<Flow>& flows) {
  std::vector<SteadyTotal> totals;
  const auto steady_form = [&](const Expr& divisor) -> Expr {
    if (!divisor.has(trait::moving)) return divisor;
    auto known = std::ranges::find_if(totals, [&](const SteadyTotal& it) { return same(it.total, divisor); });
    if (known == totals.end()) {
      if (!is_steady_total(model, flows, divisor)) return {};
      known =
          totals.insert(known, {model.add_symbol({.name = "(total)", .kind = SymbolKind::Setting}), divisor});
    }
    return model.reference(known->setting);
  };
  // Only a whole rate: within one, `I/N >= 0.1` must not come out differently by rounding.
  for (Flow& flow : flows) {
    if (flow.rate->op != Op::Divide || flow.reaction == nullptr) continue;
    if (const Expr divisor = steady_form(flow.rate[1])) {
      flow.rate = with_first_factor(flow.rate[0], number(1) / divisor);
    }
  }
  return totals;
}

}  // namespace epic
