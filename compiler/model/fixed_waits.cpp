#include "compiler/model/fixed_waits.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "compiler/model/evaluator.hpp"
#include "compiler/model/flow.hpp"
#include "compiler/model/gather.hpp"

namespace epic {
namespace {

// Those who end a wait by entering the same compartment begin it again.
std::vector<Amount> changes_to(SymbolId compartment, const Reaction& reaction) {
  std::vector<Amount> changes = has_fixed_wait(reaction) ? reaction.products : net_changes(reaction);
  std::erase_if(changes, [&](const Amount& it) { return it.state->id != compartment; });
  return changes;
}

Expr with_plain_lets_inlined(const Model& model, const Expr& product) {
  if (product->op == Op::Multiply || product->op == Op::Divide) {
    return with_operands(product, {with_plain_lets_inlined(model, product[0]), product[1]});
  }
  const bool is_let = product->op == Op::Symbol && product->operands.empty() &&
                      model.symbols[product->id].storage == Storage::Computed;
  return is_let ? with_plain_lets_inlined(model, model.symbols[product->id].value) : product;
}

Expr per_head(const Model& model, const Expr& flux, const Expr& state) {
  for (const Expr& form : {flux, with_plain_lets_inlined(model, flux)}) {
    if (const auto rate = with_factor_replaced(form, state, number(1))) return *rate;
  }
  return apply(Op::If, {apply(Op::Greater, {state, number(0)}), flux / state, number(0)});
}

std::vector<BinderId> fresh_binders(Model& model, SymbolId shape) {
  std::vector<BinderId> binders = model.symbols[shape].binders;
  for (BinderId& it : binders) it = model.add_binder(model.binders[it].name, model.binders[it].index);
  return binders;
}

// The symbol's name follows that of the compartment.
SymbolId add_beside(Model& model, const FixedWait& wait, Symbol symbol) {
  symbol.name = model.unused_name(model.symbols[wait.compartment].name + symbol.name);
  symbol.span = model.symbols[wait.compartment].span;
  const SymbolId id = model.add_symbol(std::move(symbol));
  if (model.symbols[id].storage == Storage::State) model.place_state(id);
  evaluate_constants(model, id);
  return id;
}

// The outcomes of one wait agree on its length, so any of them serves.
Expr length_of(const Model& model, SymbolId compartment, const std::vector<BinderId>& own) {
  Expr length = number(HUGE_VAL);
  for (const Reaction& it : model.reactions) {
    if (!has_fixed_wait(it) || it.reactants[0].state->id != compartment) continue;
    const Expr count = contribution(model, it.loop, number(1), it.reactants[0], own);
    const Expr total = contribution(model, it.loop, it.wait->mean, it.reactants[0], own);
    length = count.is_number(1) ? total : apply(Op::If, {count, total / count, length});
  }
  return length;
}

FixedWait described(Model& model, SymbolId compartment) {
  FixedWait wait{compartment};
  const std::vector<BinderId> own = fresh_binders(model, compartment);
  wait.length =
      add_beside(model, wait, {.name = "_wait", .binders = own, .value = length_of(model, compartment, own)});
  std::vector<Expr> hazards;
  for (const Reaction& reaction : model.reactions) {
    for (const Amount& it : changes_to(compartment, reaction)) {
      if (it.count > 0) continue;
      hazards.push_back(contribution(model, reaction.loop, per_head(model, reaction.flux, it.state),
                                     {it.state, -it.count}, own));
    }
  }
  if (!hazards.empty()) {
    wait.hazard =
        add_beside(model, wait, {.name = "_hazard", .binders = own, .value = add_all(std::move(hazards))});
  }
  return wait;
}

// Gives each outcome its share of the outflow from the element that it names.
template <class Outflow>
void set_outflows(Model& model, const Outflow& outflow) {
  for (Reaction& it : model.reactions) {
    if (!has_fixed_wait(it)) continue;
    const Expr& waiting = it.reactants[0].state;
    const FixedWait& wait = *std::ranges::find(model.fixed_waits, waiting->id, &FixedWait::compartment);
    const auto element_of = [&](SymbolId id) { return model.reference(id, waiting->operands); };
    it.flux = (it.wait->share ? it.wait->share : number(1)) * outflow(it, wait, element_of);
  }
}

Expr at_binders(const Model& model, SymbolId id, const std::vector<BinderId>& binders) {
  std::vector<Expr> subscripts;
  for (const BinderId binder : binders) subscripts.push_back(binder_value(binder));
  return model.reference(id, std::move(subscripts));
}

SymbolId add_delayed(Model& model, const FixedWait& wait, const Expr& value) {
  return model.add_symbol({.name = "delay()",
                           .span = model.symbols[wait.compartment].span,
                           .kind = SymbolKind::Delayed,
                           .binders = model.symbols[wait.length].binders,
                           .value = value,
                           .lag = Lag{model.reference(wait.length), number(0)}});
}

void add_exposure(Model& model, FixedWait& wait) {
  const std::vector<BinderId> own = model.symbols[wait.length].binders;
  const Expr hazard = model.reference(*wait.hazard);
  Symbol exposure{.name = "_exposure", .binders = own, .value = hazard * model.reference(wait.length)};
  if (hazard.has(trait::varying)) {
    exposure.kind = SymbolKind::Integral;
    exposure.value = hazard - model.reference(add_delayed(model, wait, hazard));
  }
  wait.exposure = add_beside(model, wait, std::move(exposure));
}

void add_inflow(Model& model, FixedWait& wait) {
  const std::vector<BinderId> own = model.symbols[wait.length].binders;
  std::vector<Expr> terms;
  for (const Reaction& reaction : model.reactions) {
    for (const Amount& it : changes_to(wait.compartment, reaction)) {
      if (it.count > 0) terms.push_back(contribution(model, reaction.loop, reaction.flux, it, own));
    }
  }
  const Expr inflow = model.symbols[wait.entries].value = model.reference(
      add_beside(model, wait, {.name = "_inflow", .binders = own, .value = add_all(std::move(terms))}));
  const SymbolId id =
      add_beside(model, wait, {.name = "_newcomers", .kind = SymbolKind::Integral, .binders = own});
  model.symbols[id].value =
      wait.hazard ? inflow - at_binders(model, *wait.hazard, own) * model.reference(id) : inflow;
  wait.newcomers = id;
}

}  // namespace

bool has_fixed_waits(const Model& model) { return std::ranges::any_of(model.reactions, has_fixed_wait); }

void describe_fixed_waits(Model& model) {
  for (const Reaction& it : model.reactions) {
    if (!has_fixed_wait(it)) continue;
    const SymbolId compartment = it.reactants[0].state->id;
    if (std::ranges::count(model.fixed_waits, compartment, &FixedWait::compartment) == 0) {
      model.fixed_waits.push_back(described(model, compartment));
    }
  }
}

// One wait's outflow may be another's inflow, so all outflows are set before any inflow is added up.
void fixed_waits_as_delays(Model& model) {
  for (FixedWait& wait : model.fixed_waits) {
    wait.entries = add_delayed(model, wait, number(0));
    if (wait.hazard) add_exposure(model, wait);
  }
  set_outflows(model, [](const Reaction& /*reaction*/, const FixedWait& wait, const auto& element_of) {
    const Expr entries = element_of(wait.entries);
    return wait.exposure ? entries * apply(Op::Exp, {-element_of(*wait.exposure)}) : entries;
  });
  for (FixedWait& wait : model.fixed_waits) add_inflow(model, wait);
}

void fixed_waits_as_queues(Model& model) {
  for (FixedWait& wait : model.fixed_waits) {
    wait.entries = add_beside(
        model, wait,
        {.name = "_entries", .kind = SymbolKind::Cumulative, .binders = model.symbols[wait.length].binders});
    for (Reaction& reaction : model.reactions) {
      for (const Amount& it : changes_to(wait.compartment, reaction)) {
        reaction.tallies.insert(reaction.tallies.end(), static_cast<std::size_t>(std::max(it.count, 0.0)),
                                model.reference(wait.entries, it.state->operands));
      }
    }
  }
  for (Reaction& it : model.reactions) {
    if (has_fixed_wait(it)) it.flux = number(0);
  }
}

// With a hazard h, a share exp(-h*T) get through a wait of T, and the mean stay is (1 - exp(-h*T))/h.
void fixed_waits_as_rates(Model& model, const Expr& growth) {
  describe_fixed_waits(model);
  set_outflows(model, [&](const Reaction& reaction, const FixedWait& wait, const auto& element_of) {
    const Expr& waiting = reaction.reactants[0].state;
    const Expr& length = reaction.wait->mean;
    const Expr hazard = wait.hazard ? element_of(*wait.hazard) + growth : growth;
    if (hazard.is_number(0)) return waiting / length;
    return apply(Op::If, {hazard, hazard / apply(Op::Expm1, {hazard * length}), number(1) / length}) *
           waiting;
  });
  for (Reaction& it : model.reactions) {
    if (has_fixed_wait(it)) it.wait.reset();
  }
  model.has_steady_waits = model.has_steady_waits || !model.fixed_waits.empty();
  model.fixed_waits.clear();
}

}  // namespace epic
