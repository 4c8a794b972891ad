#include "compiler/model/sources.hpp"

namespace epic {
namespace {

// Also adds the named expressions on the way, so as to enter each only once.
void collect_sources(const Model& model, const Expr& expr, std::set<SymbolId>& found) {
  if (!expr.has(trait::state)) return;
  if (expr->op == Op::Symbol) {
    const Symbol& symbol = model.symbols[expr->id];
    if (found.insert(expr->id).second && (symbol.storage == Storage::Computed || symbol.lag)) {
      collect_sources(model, symbol.value, found);
    }
    return;
  }
  const std::size_t count = expr->op == Op::Divide ? 1 : expr->operands.size();
  for (std::size_t i = 0; i < count; ++i) collect_sources(model, expr[i], found);
}

}  // namespace

std::set<SymbolId> states_driving(const Model& model, const Expr& expr) {
  std::set<SymbolId> found;
  collect_sources(model, expr, found);
  std::erase_if(found, [&](SymbolId id) { return model.symbols[id].storage != Storage::State; });
  return found;
}

std::map<SymbolId, std::set<SymbolId>> inflow_sources(const Model& model, const std::vector<Flow>& flows) {
  std::map<SymbolId, std::set<SymbolId>> sources;
  for (const Flow& flow : flows) {
    const std::set<SymbolId> found = states_driving(model, flow.rate);
    for (const Amount& change : flow.changes) {
      if (change.count > 0) sources[change.state->id].insert(found.begin(), found.end());
    }
  }
  return sources;
}

}  // namespace epic
