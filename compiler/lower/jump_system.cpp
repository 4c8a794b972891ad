#include "compiler/lower/jump_system.hpp"

#include <algorithm>

#include "compiler/lower/hoisting.hpp"
#include "compiler/lower/ranges_in_time.hpp"
#include "compiler/lower/switches.hpp"
#include "compiler/model/evaluator.hpp"
#include "compiler/model/stages.hpp"

namespace epic {
namespace {

// With a = b, `S[a] + S[b] -> ...` needs two of one element, and `S[a] -> S[b]` changes nothing.
Expr needed_of(const Flow& flow, const Amount& taken) {
  Expr needed = number(-taken.count);
  for (const Amount& other : flow.changes) {
    if (&other == &taken || other.count > 0 || other.state->id != taken.state->id) continue;
    Expr coincides;
    for (std::size_t i = 0; i < taken.state->operands.size(); ++i) {
      coincides = both(coincides, apply(Op::Equal, {taken.state[i], other.state[i]}));
    }
    needed = needed + number(-other.count) * coincides;
  }
  return needed;
}

Expr only_with_enough(const Model& model, const Flow& flow, Expr rate) {
  for (const Amount& change : flow.changes) {
    if (change.count > 0 || model.symbols[change.state->id].kind != SymbolKind::Compartment) continue;
    // Quicker than an `if`, which takes care to pass on a NaN.
    rate = apply(Op::Choose,
                 {apply(Op::GreaterEqual, {change.state, needed_of(flow, change)}), number(0), rate});
  }
  return rate;
}

// A comparison that is false, not NaN, for a NaN, as in `N > 0 and I/N > 0.1`. Compiled code takes a list's
// first entry unless another is chosen.
Expr holds(Op op, const Expr& a, const Expr& b) {
  return apply(Op::Choose, {apply(op, {a, b}), number(0), number(1)});
}

Expr crossings_of(const System& system) {
  std::vector<Expr> terms;
  for (const Switch& it : system.state_switches) {
    const Expr present =
        is_comparison(it.op) ? apply(it.op, {it.argument, number(0)}) : apply(it.op, {it.argument});
    const Expr mode = system.model.reference(it.mode);
    Expr differs = holds(Op::NotEqual, present, mode) +
                   apply(Op::NotEqual, {holds(Op::Equal, present, present), holds(Op::Equal, mode, mode)});
    for (const BinderId binder : system.model.symbols[it.mode].binders) {
      differs = sum_over(binder, differs, {});
    }
    terms.push_back(differs);
  }
  return add_all(std::move(terms));
}

Expr new_setting(Model& model, std::string name) {
  return model.reference(model.add_symbol({.name = std::move(name), .kind = SymbolKind::Setting}));
}

void find_ceilings(Model& model, Jumps& jumps) {
  const RangesInTime::Range window{new_setting(model, "(from)"), new_setting(model, "(to)")};
  RangesInTime range_of(model, window);
  for (const Flow& flow : jumps.flows) {
    if (follows_time(model, flow.rate)) jumps.window = {window.low->id, window.high->id};
    jumps.ceilings.push_back(range_of(flow.rate).high);
  }
}

class CellCutter {
 public:
  CellCutter(Model& model, RateCells& cells) : model_(model), cells_(cells) {}

  Expr operator()(const Expr& expr) {
    return rewrite(expr, [&](const Expr& node) {
      const bool is_let = node->op == Op::Symbol && model_.symbols[node->id].storage == Storage::Computed;
      return is_let ? replacement_for(node) : node;
    });
  }

 private:
  Expr replacement_for(const Expr& reference) {
    if (!twins_.contains(reference->id)) add_twin(reference->id);
    const SymbolId id = twins_.at(reference->id);
    const Symbol& twin = model_.symbols[id];
    if (twin.kind == SymbolKind::Setting || !can_be_inlined(twin, reference)) {
      return model_.reference(id, reference->operands);
    }
    std::map<BinderId, Expr> subscripts;
    for (std::size_t i = 0; i < twin.binders.size(); ++i) subscripts[twin.binders[i]] = reference[i];
    return substitute(twin.value, subscripts);
  }

  // What follows time cannot be stored, and inlining spares working out all its other elements.
  static bool can_be_inlined(const Symbol& let, const Expr& reference) {
    constexpr std::size_t max_nodes = 2000;
    const std::vector<BinderId> used = free_binders(reference);
    bool captures = false;
    visit(let.value, [&](const Expr& node) {
      captures = captures || (node->op == Op::Sum && std::ranges::count(used, node->id) > 0);
    });
    return !let.binders.empty() && let.value->size <= max_nodes && !captures;
  }

  void add_twin(SymbolId id) {
    const Symbol let = model_.symbols[id];
    const Expr value = (*this)(let.value);
    if (follows_time(model_, let.value)) {
      twins_[id] = model_.add_symbol({.name = let.name, .binders = let.binders, .value = value});
      return;
    }
    twins_[id] = model_.add_symbol(
        {.name = let.name, .kind = SymbolKind::Setting, .binders = let.binders, .traits = trait::state});
    cells_.lets.push_back({twins_[id], value});
  }

  Model& model_;
  RateCells& cells_;
  std::map<SymbolId, SymbolId> twins_;
};

}  // namespace

System lower_to_jumps(Model model, std::vector<std::vector<Output>> outputs, bool leaps, Jumps& jumps) {
  System system = begin_lowering(std::move(model), std::move(outputs), true);
  const SymbolId first_added = system.model.symbols.size();
  system.written_flows = all_flows(system.model);

  // The state stands still between jumps, so a rate can read its comparisons afresh.
  SwitchFinder with_clock_modes(system, SwitchFinder::Scope::Clock);
  Hoister hoisted(system.model);
  std::vector<Flow> flows = system.written_flows;
  jumps.totals = divide_first(system.model, flows);
  for (Flow& flow : flows) {
    flow.rate = hoisted(with_clock_modes(flow.rate, flow.span), flow.loop.binders);
    (flow.reaction != nullptr ? jumps.flows : system.flows).push_back(std::move(flow));
  }
  find_ceilings(system.model, jumps);
  for (std::size_t i = 0; i < jumps.flows.size(); ++i) {
    jumps.ceilings[i] = only_with_enough(system.model, jumps.flows[i], jumps.ceilings[i]);
    jumps.flows[i].rate = only_with_enough(system.model, jumps.flows[i], jumps.flows[i].rate);
  }

  SwitchFinder with_modes(system);
  for (const Event& event : system.model.events) {
    system.conditions.push_back(with_modes(event.condition, event.span));
  }
  for (const Flow& flow : system.written_flows) {
    if (leaps && flow.reaction != nullptr) with_modes(flow.rate, flow.span);
  }
  jumps.crossings = crossings_of(system);
  for (auto& group : system.outputs) {
    for (Output& output : group) output.value = hoisted(output.value, output.binders);
  }
  evaluate_constants(system.model, first_added);
  return system;
}

RateCells cut_into_cells(Model& model, const Jumps& jumps) {
  RateCells cells;
  CellCutter in_stores(model, cells);
  std::size_t deepest = 0;
  for (std::size_t i = 0; i < jumps.flows.size(); ++i) {
    cells.ceilings.push_back(in_stores(jumps.ceilings[i]));
    cells.rates.push_back(in_stores(jumps.flows[i].rate));
    deepest = std::max(deepest, jumps.flows[i].loop.binders.size());
  }
  for (const RateCells::Let& let : cells.lets) {
    deepest = std::max(deepest, model.symbols[let.store].binders.size());
  }
  while (cells.picks.size() < deepest) cells.picks.push_back(new_setting(model, "(pick)")->id);
  return cells;
}

Expr RateCells::picked(const Model& model, const Expr& expr, const std::vector<BinderId>& binders) const {
  std::map<BinderId, Expr> values;
  for (std::size_t i = 0; i < binders.size(); ++i) values[binders[i]] = model.reference(picks[i]);
  return substitute(expr, values);
}

}  // namespace epic
