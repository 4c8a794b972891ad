#include "compiler/model/delayed.hpp"

#include <algorithm>

#include "compiler/model/dependence.hpp"
#include "compiler/model/fixed_waits.hpp"
#include "compiler/model/flow.hpp"

namespace epic {

const Symbol* first_delayed(const Model& model) {
  const auto found = std::ranges::find(model.symbols, SymbolKind::Delayed, &Symbol::kind);
  return found != model.symbols.end() ? &*found : nullptr;
}

const Symbol* first_delayed_in_dynamics(const Model& model) {
  if (first_delayed(model) == nullptr) return nullptr;
  std::vector<Expr> read;
  for (const Flow& flow : declared_flows(model)) read.push_back(flow.rate);
  for (const Event& event : model.events) {
    read.insert(read.end(), {event.condition, event.lag});
    for (const auto* list : {&event.assignments, &event.captures}) {
      for (const Assignment& it : *list) read.push_back(it.value);
    }
  }
  for (const SymbolId id : symbols_read_by(model, std::move(read))) {
    if (model.symbols[id].kind == SymbolKind::Delayed) return &model.symbols[id];
  }
  return nullptr;
}

bool has_memory(const Model& model) { return first_delayed(model) != nullptr || has_fixed_waits(model); }

double history_at(const Model& model, const Symbol& symbol, std::size_t element, double t,
                  std::span<const double> constants, std::span<const double> state) {
  if (symbol.lag->history->op == Op::Number) return symbol.lag->history->number;
  Evaluator evaluate(model, constants, state, t);
  evaluate.bind(symbol.binders, element);
  return evaluate(symbol.lag->history);
}

void start_delayed(const Model& model, SymbolId id, std::span<double> constants,
                   std::span<const double> state) {
  const Symbol& symbol = model.symbols[id];
  Evaluator evaluate(model, constants, state, 0);
  for (std::size_t element = 0; element < symbol.size; ++element) {
    evaluate.bind(symbol.binders, element);
    const double lag = evaluate(symbol.lag->time);
    constants[symbol.offset + element] = symbol.lag->history && lag > 0
                                             ? history_at(model, symbol, element, -lag, constants, state)
                                             : evaluate(symbol.value);
  }
}

}  // namespace epic
