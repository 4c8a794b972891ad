#include "compiler/check/warnings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "compiler/check/probe.hpp"
#include "compiler/model/dependence.hpp"
#include "compiler/model/evaluator.hpp"
#include "compiler/model/flow.hpp"
#include "compiler/show/formula.hpp"

namespace epic {
namespace {

// Decides whether a flux vanishes with a compartment: from its form where that settles it, else by trial.
class DrainCheck {
 public:
  explicit DrainCheck(const Model& model) : model_(model) {}

  bool goes_on(const Reaction& reaction, const Expr& drained) {
    if (reaction.flux.is_number(0) || has_factor(reaction.flux, drained)) return false;
    std::set<SymbolId> seen;
    if (!rests_on(reaction.flux, drained->id, seen)) return true;
    prepare_trials();
    std::optional<std::size_t> first;
    std::size_t last = 0;
    Evaluator loop(model_);
    loop.for_each(reaction.loop, [&] {
      last = loop.combination(reaction.loop.binders);
      first = first.value_or(last);
    });
    return first &&
           (goes_on_in_trials(reaction, drained, *first) || goes_on_in_trials(reaction, drained, last));
  }

 private:
  static bool has_factor(const Expr& flux, const Expr& state) {
    if (flux->op == Op::Multiply) return has_factor(flux[0], state) || has_factor(flux[1], state);
    return flux->op == Op::Divide ? has_factor(flux[0], state) : same(flux, state);
  }

  bool rests_on(const Expr& expr, SymbolId state, std::set<SymbolId>& seen) const {
    if (!expr.has(trait::state)) return false;
    if (expr->op != Op::Symbol) {
      return std::ranges::any_of(expr->operands,
                                 [&](const Expr& operand) { return rests_on(operand, state, seen); });
    }
    const Symbol& symbol = model_.symbols[expr->id];
    return expr->id == state || (symbol.storage == Storage::Computed && seen.insert(expr->id).second &&
                                 rests_on(symbol.value, state, seen));
  }

  // A parameter that is zero for now must not hide the fault.
  void prepare_trials() {
    if (!states_.empty()) return;
    constants_ = model_.constants;
    for (std::size_t i = 0; i < constants_.size(); ++i) {
      if (constants_[i] == 0) constants_[i] = probe_fraction(i);
    }
    double scale = 0;
    for (const double amount : model_.initial_state) scale = std::max(scale, std::abs(amount));
    for (const double factor : {1.0, 0.01, 1e-5}) {
      states_.push_back(probe_state(model_, (scale > 0 ? scale : 1) * factor, states_.size()));
    }
  }

  bool goes_on_in_trials(const Reaction& reaction, const Expr& drained, std::size_t instance) {
    for (std::vector<double>& state : states_) {
      for (const double t : {0.37, 11.3, 47.9, 211.7, 1013.1}) {
        Evaluator full(model_, constants_, state, t);
        full.bind(reaction.loop.binders, instance);
        const double usual = full(reaction.flux);
        double& amount = state[full.offset(drained)];
        const double kept = std::exchange(amount, 0);
        Evaluator emptied(model_, constants_, state, t);
        emptied.bind(reaction.loop.binders, instance);
        const double flux = emptied(reaction.flux);
        amount = kept;
        if (flux > 1e-9 * std::abs(usual)) return true;
      }
    }
    return false;
  }

  const Model& model_;
  std::vector<double> constants_;
  std::vector<std::vector<double>> states_;
};

Expr mass_action(const Reaction& reaction) {
  Expr flux = reaction.flux;
  for (const Amount& reactant : reaction.reactants) {
    flux = flux * (reactant.count == 1 ? reactant.state
                                       : apply(Op::Power, {reactant.state, number(reactant.count)}));
  }
  return flux;
}

}  // namespace

void warn_of_idle_states(const Model& model, const std::set<SymbolId>& symbols, Diagnostics& diagnostics) {
  std::set<SymbolId> changed;
  for (const Event& event : model.events) {
    for (const Assignment& assignment : event.assignments) changed.insert(assignment.target->id);
  }
  for (const Flow& flow : declared_flows(model)) {
    for (const Amount& change : flow.changes) changed.insert(change.state->id);
  }
  for (const SymbolId id : symbols) {
    const Symbol& symbol = model.symbols[id];
    if (!symbol.is_declared_state() || changed.contains(id)) continue;
    diagnostics.warning(
        symbol.span,
        fmt::format("nothing changes {} '{}'",
                    symbol.kind == SymbolKind::Compartment ? "compartment" : "variable", symbol.name),
        "give it a reaction or an equation, or make it a parameter");
  }
}

void warn_of_overdrawn_compartments(const Model& model, Diagnostics& diagnostics) {
  DrainCheck check(model);
  std::vector<SymbolId> delayed;
  for (SymbolId id = 0; id < model.symbols.size(); ++id) {
    if (model.symbols[id].kind == SymbolKind::Delayed) delayed.push_back(id);
  }
  for (const Reaction& reaction : model.reactions) {
    if (reaction.flux.has(trait::faulty)) continue;
    for (const Amount& change : net_changes(reaction)) {
      const bool drains = change.count < 0 && model.symbols[change.state->id].cannot_be_negative();
      if (!drains || !check.goes_on(reaction, change.state)) continue;
      const std::string name = short_formula(model, change.state);
      const Expr proposal =
          reaction.flux.has(trait::state) ? reaction.flux * change.state : mass_action(reaction);
      diagnostics.warning(
          reaction.flux_span,
          fmt::format("this flux does not vanish when {0} is empty, so it can drive {0} negative", name),
          Dependents(model, delayed).are_in(reaction.flux)
              ? "for a stay of a fixed length, write 'after TIME' in place of '@' and the flux"
              : fmt::format("what follows '@' is the whole flux, not a rate constant; did you mean {}?",
                            short_formula(model, proposal)));
    }
  }
}

}  // namespace epic
