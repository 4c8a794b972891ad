#include "runtime/assigner.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "compiler/model/evaluator.hpp"
#include "compiler/model/stages.hpp"
#include "runtime/diagnosis.hpp"
#include "runtime/segment.hpp"

namespace epic {

std::vector<Assigner::Change> Assigner::work_out(const Agenda::Firing& firing, double t,
                                                 const State& state) const {
  State shown = state;
  raise_to_zero(unsigned_ranges(model_), shown);
  const double largest = std::ranges::max(shown);
  Evaluator evaluate(model_, constants_, shown, t);
  std::vector<Change> changes;
  std::map<std::pair<SymbolId, std::size_t>, double> given;
  for (const std::size_t instance : firing.instances) {
    evaluate.bind(firing.event->loop.binders, instance);
    for (const Assignment& it : firing.event->assignments) {
      const Symbol& symbol = model_.symbols[it.target->id];
      const bool is_amount = symbol.cannot_be_negative() || (symbol.stages && !symbol.is_signed);
      evaluate.for_each(it.loop, [&] {
        const std::size_t element = evaluate.element(it.target);
        const double value = evaluate(it.value);
        const auto refuse = [&](const std::string& fault, std::string advice) {
          throw NumericalFailure(
              t, it.span,
              fmt::format("at t = {:.7g} this event sets {} {}", t,
                          model_.element_name(symbol.name, symbol.binders, element), fault),
              std::move(advice));
        };
        const bool means_never = symbol.kind == SymbolKind::Parameter && it.value->op == Op::Number;
        if (!std::isfinite(value) && !means_never) {
          refuse(fmt::format("to {}: {}", value, first_non_finite(model_, evaluate, it.value)),
                 "correct it, or guard it with 'if'");
        }
        if (is_amount && value < -1e-14 * largest) {
          refuse(fmt::format("to {:.7g}, and a compartment cannot be negative", value),
                 "take no more than there is, as in 'S = S - min(S, 1000)'");
        }
        if (given.try_emplace({it.target->id, element}, value).first->second != value) {
          refuse("to two values at once", "let one stratum assign it, or use a sum");
        }
        changes.push_back({&it, element, is_amount ? std::max(0.0, value) : value});
        for (const Expr& tangent : it.tangents) changes.back().tangents.push_back(evaluate(tangent));
      });
    }
  }
  return changes;
}

// Whoever is added to a compartment with stages starts waiting, and whoever is taken comes from all stages
// alike.
void Assigner::set_state(const Change& change, State& state) const {
  const auto [first, last] = places_of(model_, change.assignment->target->id, change.element);
  const std::span<double> stages(&state[first], last - first);
  const double before = std::accumulate(stages.begin(), stages.end(), 0.0);
  if (stages.size() == 1) {
    stages[0] = change.value;
  } else if (change.value >= before) {
    stages[0] += change.value - before;
  } else {
    for (double& amount : stages) amount *= change.value / before;
  }
}

// The derivative of set_state, which it must precede.
void Assigner::set_tangents(const Change& change, State& state) const {
  const auto [first, last] = places_of(model_, change.assignment->target->id, change.element);
  const std::span<const double> stages(&state[first], last - first);
  const double before = std::accumulate(stages.begin(), stages.end(), 0.0);
  for (std::size_t k = 0; k < change.tangents.size(); ++k) {
    const std::span<double> own(&state[first + (k + 1) * (state.size() / copies_)], stages.size());
    const double total = std::accumulate(own.begin(), own.end(), 0.0);
    if (stages.size() == 1) {
      own[0] = change.tangents[k];
    } else if (change.value >= before) {
      own[0] += change.tangents[k] - total;
    } else {
      const double share = change.value / before;
      for (std::size_t i = 0; i < own.size(); ++i) {
        own[i] = share * own[i] + stages[i] / before * (change.tangents[k] - share * total);
      }
    }
  }
}

void Assigner::fire(const Agenda::Firing& firing, double t, State& state) {
  for (const auto& [place, value] : firing.captured) constants_[place] = value;
  bool constants_changed = false;
  for (const Change& change : work_out(firing, t, state)) {
    const Symbol& symbol = model_.symbols[change.assignment->target->id];
    if (symbol.kind != SymbolKind::Parameter) {
      set_tangents(change, state);
      set_state(change, state);
      continue;
    }
    assigned_.resize(constants_.size());
    for (std::size_t k = 0; k <= change.tangents.size(); ++k) {
      const std::size_t place = symbol.offset + change.element + k * (constants_.size() / copies_);
      assigned_[place] = true;
      constants_[place] = k == 0 ? change.value : change.tangents[k - 1];
    }
    constants_changed = true;
  }
  if (constants_changed) update_derived_constants(t);
}

void Assigner::update_derived_constants(double t) {
  Evaluator evaluate(model_, constants_, {}, t);
  for (const Symbol& symbol : model_.symbols) {
    if (!symbol.is_defined_constant() || (symbol.traits & trait::stepwise) == 0 ||
        symbol.keeps_initial_value) {
      continue;
    }
    for (std::size_t element = 0; element < symbol.size; ++element) {
      if (assigned_[symbol.offset + element] || !symbol.value_of(element).has(trait::stepwise)) continue;
      constants_[symbol.offset + element] = element_value(symbol, element, evaluate);
    }
  }
}

}  // namespace epic
