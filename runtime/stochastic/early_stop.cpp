#include "runtime/stochastic/early_stop.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/model/dependence.hpp"
#include "compiler/model/evaluator.hpp"
#include "compiler/model/fixed_waits.hpp"
#include "runtime/measures.hpp"

namespace epic {
namespace {

bool is_over(const Model& model, const Event& event, double t, std::span<const double> constants) {
  const Expr& last = event.period ? event.until : event.time;
  if (!last || last.has(trait::varying)) return false;
  bool is_past = true;
  Evaluator evaluate(model, constants, {}, t);
  evaluate.for_each(event.loop, [&] { is_past = is_past && evaluate(last) < t; });
  return is_past;
}

}  // namespace

EarlyStop::EarlyStop(const System& system) : system_(system), model_(system.model) {
  std::vector<Expr> read;
  for (const std::size_t group : {PeakGroup, FinalGroup, ResultGroup}) {
    for (const Output& it : system.outputs[group]) read.push_back(it.value);
  }
  measured_ = states_in(read);
  for (const Event& it : model_.events) {
    if (it.is_measure) {
      first_times_.emplace_back(it.assignments.front().target->id, states_in({it.condition}));
    }
  }
}

std::optional<Symbols> EarlyStop::states_in(const std::vector<Expr>& expressions) const {
  if (std::ranges::any_of(expressions,
                          [](const Expr& it) { return it.has(trait::time | trait::incidence); })) {
    return std::nullopt;
  }
  Symbols states;
  for (const SymbolId id : symbols_read_by(model_, expressions)) {
    const Symbol& it = model_.symbols[id];
    if (it.kind == SymbolKind::FirstTime) continue;
    if (it.storage == Storage::Constant && (it.traits & trait::stepwise) != 0) return std::nullopt;
    if (it.storage == Storage::State) states.insert(id);
  }
  return states;
}

const Symbols& EarlyStop::still_moving(const Symbols& empty, const Symbols& assigned) {
  const auto [entry, is_new] = moving_.try_emplace({empty, assigned}, assigned);
  Symbols& moving = entry->second;
  for (std::size_t known = SIZE_MAX; is_new && std::exchange(known, moving.size()) != moving.size();) {
    Symbols lasting = empty;
    std::erase_if(lasting, [&](SymbolId id) { return moving.contains(id); });
    Vanishing vanishes = Vanishing::by_form(model_, lasting);
    for (const Flow& flow : system_.written_flows) {
      const bool waits = flow.reaction != nullptr && has_fixed_wait(*flow.reaction);
      if (vanishes(waits ? flow.reaction->reactants[0].state : flow.rate)) continue;
      for (const Amount& change : flow.changes) moving.insert(change.state->id);
    }
  }
  return moving;
}

bool EarlyStop::is_due(double t, std::span<const double> state, std::span<const double> constants) {
  if (!measured_) return false;
  const auto values_of = [&](SymbolId id) {
    const Symbol& it = model_.symbols[id];
    return (it.storage == Storage::State ? state : constants).subspan(it.offset, it.size);
  };
  Symbols needed = *measured_;
  for (const auto& [id, states] : first_times_) {
    if (std::ranges::count(values_of(id), HUGE_VAL) == 0) continue;
    if (!states) return false;
    needed.insert(states->begin(), states->end());
  }
  if (needed.empty()) return true;

  Symbols empty;
  for (const SymbolId id : model_.states) {
    const bool is_empty = std::ranges::all_of(values_of(id), [](double it) { return it == 0; });
    if (is_empty && model_.symbols[id].cannot_be_negative()) empty.insert(id);
  }
  if (empty.empty()) return false;
  Symbols assigned;
  for (const Event& event : model_.events) {
    if (event.is_measure || is_over(model_, event, t, constants)) continue;
    for (const Assignment& it : event.assignments) {
      assigned.insert(model_.symbols[it.target->id].stages.value_or(it.target->id));
    }
  }
  return !overlap(needed, still_moving(empty, assigned));
}

}  // namespace epic
