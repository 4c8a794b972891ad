#include "runtime/ensemble/variation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "compiler/check/timing.hpp"
#include "compiler/check/values.hpp"
#include "compiler/model/stages.hpp"
#include "runtime/failure.hpp"

namespace epic {

double declared_value(const Model& model, const Varied& varied) {
  return Evaluator(model)(model.element_reference(varied.symbol, varied.element.value_or(0)));
}

std::vector<SymbolId> symbols_of(const std::vector<Varied>& varied) {
  std::vector<SymbolId> symbols;
  for (const Varied& it : varied) symbols.push_back(it.symbol);
  return symbols;
}

bool changes_shape(const Model& model, const std::vector<Varied>& varied) {
  const Dependents dependents(model, symbols_of(varied));
  return std::ranges::any_of(shaping_expressions(model),
                             [&](const Expr& it) { return dependents.are_in(it); });
}

Variation::Variation(Model declared, const Model& lowered, std::vector<Varied> varied)
    : declared_(std::move(declared)),
      lowered_(lowered),
      varied_(std::move(varied)),
      dependents_(lowered, symbols_of(varied_)),
      has_timing_(!declared_.events.empty() || declared_.indices.size() != lowered.indices.size()) {
  // The setting that made way for the values is not the one to blame for them.
  for (const Varied& it : varied_) declared_.symbols[it.symbol].set_at = {};
  const Dependents own(declared_, symbols_of(varied_));
  for (SymbolId id = 0; id < declared_.symbols.size(); ++id) {
    const Symbol& symbol = declared_.symbols[id];
    if (own.contains(id) && (symbol.can_be_set() || symbol.is_defined_constant())) {
      changed_.push_back(id);
    }
    if (symbol.can_be_set() && (own.contains(id) || own.are_in(symbol.lower) || own.are_in(symbol.upper))) {
      checked_.push_back(id);
    }
  }
}

void Variation::assign(std::span<const double> values, SymbolId id) {
  const Symbol& symbol = declared_.symbols[id];
  std::vector<double>& storage = symbol.is_declared_state() ? declared_.initial_state : declared_.constants;
  Evaluator evaluate(declared_);
  evaluate_symbol(declared_, id, evaluate, storage);
  for (std::size_t i = 0; i < varied_.size(); ++i) {
    const auto& element = varied_[i].element;
    if (varied_[i].symbol == id) {
      std::fill_n(&storage[symbol.offset + element.value_or(0)], element ? 1 : symbol.size, values[i]);
    }
  }
}

// A quick test that nearly every set passes, so that the checker need not look at it.
bool Variation::looks_sound(const Symbol& symbol, Evaluator& evaluate) const {
  for (std::size_t element = 0; element < symbol.size; ++element) {
    const double value =
        (symbol.is_declared_state() ? declared_.initial_state : declared_.constants)[symbol.offset + element];
    if (!std::isfinite(value) || (symbol.cannot_be_negative() && value < 0)) return false;
    if (!symbol.lower) continue;
    evaluate.bind(symbol.binders, element);
    if (!(value >= evaluate(symbol.lower) && value <= evaluate(symbol.upper))) return false;
  }
  return true;
}

void Variation::check() {
  Evaluator evaluate(declared_);
  Diagnostics diagnostics;
  if (!std::ranges::all_of(checked_,
                           [&](SymbolId id) { return looks_sound(declared_.symbols[id], evaluate); })) {
    check_values(declared_, diagnostics);
  }
  if (has_timing_) check_timing(declared_, diagnostics);
  if (!diagnostics.has_errors()) return;
  for (const Diagnostic& it : diagnostics.sorted()) {
    if (it.severity == Severity::Error) throw NumericalFailure(0, it.span, it.message, it.advice);
  }
}

void Variation::apply(std::span<const double> values, Start& start) {
  for (const SymbolId id : changed_) assign(values, id);
  check();
  start.constants = lowered_.constants;
  start.state = lowered_.initial_state;
  for (const SymbolId id : changed_) {
    const Symbol& symbol = declared_.symbols[id];
    for (std::size_t i = 0; i < symbol.size; ++i) {
      if (symbol.is_declared_state()) {
        start.state[places_of(lowered_, id, i).first] = declared_.initial_state[symbol.offset + i];
      } else {
        start.constants[symbol.offset + i] = declared_.constants[symbol.offset + i];
      }
    }
  }
  dependents_.refresh(lowered_, start.constants, declared_.symbols.size());
}

}  // namespace epic
