#include "compiler/lower/first_times.hpp"

#include <utility>

namespace epic {

void add_first_time_events(Model& model) {
  for (SymbolId id = 0; id < model.symbols.size(); ++id) {
    Symbol& symbol = model.symbols[id];
    if (symbol.kind != SymbolKind::FirstTime || !symbol.value) continue;
    const Expr condition = std::exchange(symbol.value, {});
    const Expr found = model.reference(id);
    model.events.push_back(
        {.label = "",
         .span = symbol.span,
         .loop = {symbol.binders},
         .condition = condition,
         .assignments = {{symbol.span, {}, found, apply(Op::Min, {found, current_time()})}},
         .may_fire_at_start = true,
         .is_measure = true});
  }
}

}  // namespace epic
