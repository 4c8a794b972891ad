#include "runtime/binding.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "compiler/check/counts.hpp"
#include "compiler/check/path_use.hpp"
#include "compiler/check/timing.hpp"
#include "compiler/check/values.hpp"
#include "compiler/model/delayed.hpp"
#include "compiler/model/stages.hpp"

namespace epic {
namespace {

bool has_timing_in(const Model& model, const Dependents& moving) {
  const auto is_moved = [&](const Event& it) {
    return moving.are_in(it.time) || moving.are_in(it.period) || moving.are_in(it.until) ||
           moving.are_in(it.lag);
  };
  return std::ranges::any_of(model.events, is_moved) ||
         std::ranges::any_of(model.reactions,
                             [&](const Reaction& it) {
                               return it.wait &&
                                      (moving.are_in(it.wait->mean) || moving.are_in(it.wait->share));
                             }) ||
         std::ranges::any_of(model.symbols,
                             [&](const Symbol& it) { return it.lag && moving.are_in(it.lag->time); });
}

}  // namespace

double declared_value(const Model& model, const Varied& varied) {
  return Evaluator(model)(model.element_reference(varied.symbol, varied.element.value_or(0)));
}

std::vector<SymbolId> symbols_of(const std::vector<Varied>& varied) {
  std::vector<SymbolId> symbols;
  for (const Varied& it : varied) symbols.push_back(it.symbol);
  return symbols;
}

bool changes_shape(const Model& model, const std::vector<Varied>& varied) {
  if (std::ranges::all_of(varied, [&](const Varied& it) { return model.symbols[it.symbol].is_in_path; })) {
    return false;
  }
  const Dependents dependents(model, symbols_of(varied));
  return std::ranges::any_of(shaping_expressions(model),
                             [&](const Expr& it) { return dependents.are_in(it); });
}

std::optional<Diagnostic> check_start(const Model& model, const RunOptions& options) {
  if (!is_stochastic(options.method)) return std::nullopt;
  return check_initial_counts(model, options.rounds_start || options.method == Method::Sde);
}

std::optional<Diagnostic> check_equalities(const Model& model, Method method) {
  for (const Equality& it : model.equalities) {
    if (makes_jumps(method) || (method == Method::Binomial && it.is_with_zero)) continue;
    return Diagnostic{Severity::Error, it.span,
                      method == Method::Binomial ? "a binomial step may pass over this exact value"
                                                 : "a moving state is almost never exactly equal to a value",
                      "compare with '>=' or '<=', as in I < 1, or count individuals with ⟨method ssa⟩"};
  }
  return std::nullopt;
}

ValueBinding::ValueBinding(Model declared, const Model& lowered, std::vector<Varied> varied,
                           DerivedValues derive)
    : declared_(std::move(declared)),
      lowered_(lowered),
      varied_(std::move(varied)),
      derive_(std::move(derive)),
      dependents_(lowered, symbols_of(varied_)),
      told_(warn_of_conditions_true_at_start(declared_)) {
  // The setting that made way for the values is not the one to blame for them.
  for (const Varied& it : varied_) declared_.symbols[it.symbol].set_at = {};
  const Dependents own(declared_, symbols_of(varied_));
  has_timing_ = has_timing_in(declared_, own);
  for (SymbolId id = 0; id < declared_.symbols.size(); ++id) {
    const Symbol& symbol = declared_.symbols[id];
    if (symbol.is_in_path) continue;
    if (own.contains(id) && (symbol.can_be_set() || symbol.is_defined_constant() || symbol.lag)) {
      changed_.push_back({id});
    }
    if (symbol.can_be_set() && (own.contains(id) || own.are_in(symbol.lower) || own.are_in(symbol.upper))) {
      checked_.push_back(id);
    }
  }
  for (std::size_t i = 0; i < varied_.size(); ++i) {
    const Symbol& symbol = declared_.symbols[varied_[i].symbol];
    if (!symbol.is_in_path) {
      std::ranges::lower_bound(changed_, varied_[i].symbol, {}, &Changed::symbol)->given.push_back(i);
      continue;
    }
    for (std::size_t k = 0; k < (varied_[i].element ? 1 : symbol.size); ++k) {
      in_path_.emplace_back(i, symbol.offset + varied_[i].element.value_or(k));
    }
  }
}

void ValueBinding::assign(std::span<const double> values, const Changed& changed) {
  const Symbol& symbol = declared_.symbols[changed.symbol];
  if (symbol.lag) {
    return start_delayed(declared_, changed.symbol, declared_.constants, declared_.initial_state);
  }
  std::vector<double>& storage = symbol.is_declared_state() ? declared_.initial_state : declared_.constants;
  Evaluator evaluate(declared_);
  evaluate_symbol(declared_, changed.symbol, evaluate, storage);
  for (const std::size_t i : changed.given) {
    const auto& element = varied_[i].element;
    std::fill_n(&storage[symbol.offset + element.value_or(0)], element ? 1 : symbol.size, values[i]);
  }
}

// A quick test that nearly every set passes, so that the checker need not look at it.
bool ValueBinding::looks_sound(const Symbol& symbol, Evaluator& evaluate) const {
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

void ValueBinding::check() {
  Evaluator evaluate(declared_);
  Diagnostics diagnostics;
  if (!std::ranges::all_of(checked_,
                           [&](SymbolId id) { return looks_sound(declared_.symbols[id], evaluate); })) {
    check_values(declared_, diagnostics);
  }
  if (has_timing_) check_timing(declared_, diagnostics);
  if (!diagnostics.has_errors()) return;
  for (const Diagnostic& it : diagnostics.sorted()) {
    if (it.severity == Severity::Error) throw RefusedValues(0, it.span, it.message, it.advice);
  }
}

const Start& ValueBinding::bind(std::span<const double> values) {
  for (const Changed& it : changed_) assign(values, it);
  check();
  warnings_ = warn_of_conditions_true_at_start(declared_, told_);
  if (has_timing_) std::ranges::copy(warn_of_unused_path(declared_), std::back_inserter(warnings_));
  start_.constants = lowered_.constants;
  start_.state = lowered_.initial_state;
  for (const auto& [i, place] : in_path_) start_.constants[place] = declared_.constants[place] = values[i];
  for (const auto& [id, given] : changed_) {
    const Symbol& symbol = declared_.symbols[id];
    for (std::size_t i = 0; i < symbol.size; ++i) {
      if (symbol.is_declared_state()) {
        start_.state[places_of(lowered_, id, i).first] = declared_.initial_state[symbol.offset + i];
      } else {
        start_.constants[symbol.offset + i] = declared_.constants[symbol.offset + i];
      }
    }
  }
  dependents_.refresh(lowered_, start_.constants, declared_.symbols.size());
  if (!derive_) return start_;
  RunOptions options;
  derive_(declared_, options);
  std::ranges::copy(declared_.constants, start_.constants.begin());
  start_.annotate = std::move(options.annotate);
  start_.annotate_lanes = std::move(options.annotate_lanes);
  return start_;
}

}  // namespace epic
