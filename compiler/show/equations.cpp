#include "compiler/show/equations.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>
#include <utility>

#include "compiler/model/fixed_waits.hpp"
#include "compiler/model/flow.hpp"
#include "compiler/model/gather.hpp"
#include "compiler/model/stages.hpp"
#include "compiler/model/weekday.hpp"
#include "compiler/show/formula.hpp"
#include "compiler/show/law_families.hpp"

namespace epic {
namespace {

// Gives the sums inside an expression loop variables that clash with none around them.
Expr with_distinct_binders(Model& model, const Expr& expr, std::vector<BinderId> taken) {
  if (expr->op != Op::Sum) {
    std::vector<Expr> operands;
    for (const Expr& operand : expr->operands) {
      operands.push_back(with_distinct_binders(model, operand, taken));
    }
    const Expr rebuilt = with_operands(expr, std::move(operands));
    const bool is_shift = (rebuilt->op == Op::Add || rebuilt->op == Op::Subtract) &&
                          rebuilt[1]->op == Op::Number && as_shifted_binder(rebuilt[0]);
    return is_shift ? shifted(rebuilt[0], rebuilt->op == Op::Add ? rebuilt[1]->number : -rebuilt[1]->number)
                    : rebuilt;
  }
  const bool clashes = std::ranges::any_of(
      taken, [&](BinderId other) { return model.binders[other].name == model.binders[expr->id].name; });
  const BinderId binder =
      clashes ? add_readable_binder(model, model.binders[expr->id].index, taken) : expr->id;
  taken.push_back(binder);
  const auto inner = [&](std::size_t i) {
    return i < expr->operands.size()
               ? with_distinct_binders(model, substitute(expr[i], {{expr->id, binder_value(binder)}}), taken)
               : Expr();
  };
  return sum_over(binder, inner(0), inner(1));
}

std::vector<BinderId> readable_binders(Model& model, const std::vector<BinderId>& shape) {
  std::vector<BinderId> binders;
  binders.reserve(shape.size());
  for (const BinderId binder : shape) {
    const bool named = model.binders[binder].name != model.index_of(binder).name;
    binders.push_back(named ? model.add_binder(model.binders[binder].name, model.binders[binder].index)
                            : add_readable_binder(model, model.binders[binder].index, binders));
  }
  return binders;
}

void eliminate(Model& model, const LawFamily& family, const std::vector<Law>& laws,
               std::vector<std::string>& remarks) {
  const Expr last = family.terms.back().state;
  const bool whole_symbol = last->op == Op::Symbol && last->operands.size() == family.binders.size() &&
                            free_binders(last).size() == family.binders.size();
  if (!whole_symbol) {
    remarks.push_back(
        fmt::format("{} is conserved, but fixes only part of a compartment", describe(model, family)));
    return;
  }
  Symbol& symbol = model.symbols[last->id];
  std::vector<Expr> totals(symbol.size);
  for (const std::size_t member : family.members) {
    totals[laws[member].weights.back().first - symbol.offset] =
        number(laws[member].total(model.initial_state));
  }
  symbol.binders.clear();
  for (const Expr& subscript : last->operands) symbol.binders.push_back(subscript->id);
  Expr value = totals.front();
  if (!std::ranges::all_of(totals, [&](const Expr& total) { return same(total, value); })) {
    totals.insert(totals.begin(), model.position_in(symbol.binders));
    value = apply(Op::Choose, std::move(totals));
  }
  std::vector<Expr> terms{value};
  for (std::size_t i = 0; i + 1 < family.terms.size(); ++i) {
    terms.push_back(number(-family.terms[i].count) * family.terms[i].state);
  }
  symbol.value = add_all(std::move(terms));
  symbol.kind = SymbolKind::Let;
}

void eliminate_by_laws(Model& model, std::vector<std::string>& remarks) {
  constexpr std::size_t max_remarks = 5;
  const auto laws = solve_for_last_states(derive_laws(model).list);
  if (!laws) {
    remarks.emplace_back("the laws are too many to eliminate compartments by");
    return;
  }
  std::vector<std::string> unused;
  for (const LawFamily& family : group_laws(model, *laws)) eliminate(model, family, *laws, unused);
  if (unused.size() > max_remarks) {
    unused = {fmt::format("{} laws fix only parts of compartments", unused.size())};
  }
  remarks.insert(remarks.end(), unused.begin(), unused.end());
}

void add_lets(const Model& model, const Expr& expr, std::set<SymbolId>& seen, std::vector<SymbolId>& lets) {
  visit(expr, [&](const Expr& node) {
    if (node->op == Op::Symbol && model.symbols[node->id].lag && seen.insert(node->id).second) {
      const Symbol& delayed = model.symbols[node->id];
      for (const Expr& part : {delayed.value, delayed.lag->time, delayed.lag->history}) {
        add_lets(model, part, seen, lets);
      }
    }
    if (node->op != Op::Symbol || model.symbols[node->id].kind != SymbolKind::Let ||
        model.symbols[node->id].is_opaque || !seen.insert(node->id).second) {
      return;
    }
    add_lets(model, model.symbols[node->id].value, seen, lets);
    lets.push_back(node->id);
  });
}

}  // namespace

Expr Ode::reference(const Model& model) const {
  std::vector<Expr> subscripts;
  for (const BinderId binder : binders) subscripts.push_back(binder_value(binder));
  return model.reference(state, std::move(subscripts));
}

OdeSystem derive_odes(const Model& original, bool reduce) {
  OdeSystem system{expand_stages(original), {}, {}, {}};
  Model& model = system.model;
  for (const Event& event : model.events) {
    system.remarks.push_back("event " + event.span.through(event.assignments.back().span).excerpt());
  }
  fixed_waits_as_delays(model);
  for (const FixedWait& it : model.fixed_waits) {
    system.remarks.push_back(
        fmt::format("whoever starts in {}, or is put there by an event, leaves when {} has passed",
                    model.symbols[it.compartment].name, model.symbols[it.length].name));
  }
  if (reduce) eliminate_by_laws(model, system.remarks);
  std::map<SymbolId, std::vector<std::pair<const Flow*, const Amount*>>> changes;
  const std::vector<Flow> flows = declared_flows(model);
  for (const Flow& flow : flows) {
    for (const Amount& change : flow.changes) changes[change.state->id].emplace_back(&flow, &change);
  }
  std::set<SymbolId> seen;
  for (const SymbolId id : model.states) {
    if (model.symbols[id].kind == SymbolKind::Let) add_lets(model, model.reference(id), seen, system.lets);
    const bool is_exposure =
        std::ranges::count(model.fixed_waits, std::optional(id), &FixedWait::exposure) > 0;
    if (!model.symbols[id].is_declared_state() && !is_exposure) continue;
    Ode ode{id, readable_binders(model, model.symbols[id].binders), {}};
    std::vector<Expr> terms;
    if (const Symbol& it = model.symbols[id]; is_exposure) {
      terms.push_back(contribution(model, {it.binders}, it.value, {model.reference(id)}, ode.binders));
    }
    for (const auto& [flow, change] : changes[id]) {
      terms.push_back(contribution(model, flow->loop, flow->rate, *change, ode.binders));
    }
    ode.rate = with_distinct_binders(model, add_all(std::move(terms)), ode.binders);
    ode.rate = with_weekday_subscripts(model, ode.rate);
    add_lets(model, ode.rate, seen, system.lets);
    system.odes.push_back(std::move(ode));
  }
  for (const SymbolId id : system.lets) {
    const std::vector<BinderId> binders = readable_binders(model, model.symbols[id].binders);
    std::map<BinderId, Expr> renamed;
    for (std::size_t i = 0; i < binders.size(); ++i) {
      renamed[model.symbols[id].binders[i]] = binder_value(binders[i]);
    }
    model.symbols[id].value =
        with_distinct_binders(model, substitute(model.symbols[id].value, renamed), binders);
    model.symbols[id].value = with_weekday_subscripts(model, model.symbols[id].value);
    model.symbols[id].binders = binders;
  }
  return system;
}

std::string odes_text(const OdeSystem& system) {
  const Model& model = system.model;
  const auto head = [&](const std::vector<BinderId>& binders) {
    return binders.empty() ? "" : "[" + loop_text(model, {binders}) + "]";
  };
  std::string text;
  for (const SymbolId id : system.lets) {
    const Symbol& symbol = model.symbols[id];
    text += fmt::format("let {}{} = {}\n", symbol.name, head(symbol.binders), formula(model, symbol.value));
  }
  if (!text.empty()) text += '\n';
  for (const Ode& ode : system.odes) {
    text += fmt::format("{}'{} = {}\n", model.symbols[ode.state].name, head(ode.binders),
                        formula(model, ode.rate));
  }
  for (const std::string& remark : system.remarks) text += "# " + remark + '\n';
  return text;
}

}  // namespace epic
