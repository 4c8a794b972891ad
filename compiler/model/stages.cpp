#include "compiler/model/stages.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <optional>

#include "compiler/model/fixed_waits.hpp"
#include "compiler/model/flow.hpp"
#include "compiler/model/summands.hpp"

namespace epic {
namespace {

bool has_stages(const Reaction& reaction) { return reaction.wait && !reaction.wait->is_fixed(); }

// In the order in which they are written.
std::vector<const Reaction*> outcomes_beside(const Reaction& reaction, const std::vector<Reaction>& all) {
  std::vector<const Reaction*> outcomes;
  for (const Reaction& it : all) {
    const bool is_shared = reaction.wait->share && it.wait && it.wait->share &&
                           it.wait->stages == reaction.wait->stages &&
                           it.reactants[0].state->id == reaction.reactants[0].state->id;
    if (is_shared || &it == &reaction) outcomes.push_back(&it);
  }
  return outcomes;
}

bool covers_compartment_once(const Reaction* reaction) {
  const Expr& waiting = reaction->reactants[0].state;
  return !reaction->loop.filter && reaction->loop.binders.size() == waiting->operands.size() &&
         free_binders(waiting).size() == waiting->operands.size() &&
         std::ranges::all_of(waiting->operands, [](const Expr& it) { return it->op == Op::Binder; });
}

class StageExpansion {
 public:
  explicit StageExpansion(Model& model) : model_(model) {}

  void run() {
    const std::vector<Reaction> written = std::exchange(model_.reactions, {});
    for (const Reaction& reaction : written) {
      if (has_stages(reaction)) find_clock(reaction, written);
    }
    for (const auto& [id, clocks] : clocks_) split(id);
    lay_out();
    for (const Reaction& reaction : written) {
      if (has_stages(reaction)) {
        add_wait(reaction, written);
      } else if (reaction.wait) {
        for (Amount& it : model_.reactions.emplace_back(reaction).products) it.state = on_entry(it.state);
      } else {
        add_reaction(reaction);
      }
    }
    for (Event& event : model_.events) trace_people(event);
  }

 private:
  void find_clock(const Reaction& reaction, const std::vector<Reaction>& written) {
    const SymbolId id = reaction.reactants[0].state->id;
    const Reaction* first = outcomes_beside(reaction, written).front();
    clock_of_[&reaction] = first == &reaction ? clocks_[id].size() : clock_of_.at(first);
    if (first != &reaction) return;
    clocks_[id].push_back(model_.indices.size());
    model_.indices.push_back(
        {model_.unused_name(model_.symbols[id].name + "_stages"), 1, reaction.wait->stages});
  }

  std::vector<BinderId> new_stage_binders(SymbolId id, std::size_t earlier) {
    std::vector<BinderId> binders;
    for (const IndexId clock : clocks_.at(id)) {
      const std::size_t count = earlier + binders.size();
      binders.push_back(model_.add_binder(
          model_.unused_name(count == 0 ? "stage" : "stage" + std::to_string(count + 1)), clock));
    }
    return binders;
  }

  static std::vector<Expr> values_of(const std::vector<BinderId>& binders) {
    std::vector<Expr> values;
    values.reserve(binders.size());
    for (const BinderId binder : binders) values.push_back(binder_value(binder));
    return values;
  }

  Expr in_stage(const Expr& state, const std::vector<Expr>& stage) const {
    std::vector<Expr> subscripts = state->operands;
    subscripts.insert(subscripts.end(), stage.begin(), stage.end());
    return model_.reference(*model_.symbols[state->id].stages, std::move(subscripts));
  }

  // Whoever enters a compartment starts all its waits from the beginning.
  Expr on_entry(const Expr& state) const {
    if (!clocks_.contains(state->id)) return state;
    std::vector<Expr> first;
    for (const IndexId clock : clocks_.at(state->id)) first.push_back(label_value(clock, 1));
    return in_stage(state, first);
  }

  void split(SymbolId id) {
    const Symbol whole = model_.symbols[id];
    Symbol staged{.name = model_.unused_name(whole.name + "_stage"),
                  .span = whole.span,
                  .kind = SymbolKind::Compartment,
                  .binders = whole.binders,
                  .is_signed = whole.is_signed};
    for (const BinderId binder : new_stage_binders(id, 0)) staged.binders.push_back(binder);
    model_.symbols[id].stages = model_.add_symbol(std::move(staged));

    const std::vector<BinderId> summed = new_stage_binders(id, 0);
    Expr total = in_stage(model_.reference(id), values_of(summed));
    for (std::size_t i = summed.size(); i-- > 0;) total = sum_over(summed[i], total, {});
    Symbol& symbol = model_.symbols[id];
    symbol.kind = SymbolKind::Let;
    symbol.storage = Storage::Computed;
    symbol.value = total;
    symbol.overrides.clear();
  }

  void lay_out() {
    const std::vector<double> initial = std::exchange(model_.initial_state, {});
    for (const SymbolId id : std::exchange(model_.states, {})) {
      const std::size_t from = model_.symbols[id].offset;
      model_.place_state(model_.symbols[id].stages.value_or(id));
      for (std::size_t element = 0; element < model_.symbols[id].size; ++element) {
        model_.initial_state[places_of(model_, id, element).first] = initial[from + element];
      }
    }
  }

  void add_wait(const Reaction& written, const std::vector<Reaction>& all) {
    const Expr& waiting = written.reactants[0].state;
    const std::size_t own = clock_of_.at(&written);
    const IndexId clock = clocks_.at(waiting->id)[own];
    const std::vector<BinderId> binders = new_stage_binders(waiting->id, 0);
    const Expr count = number(static_cast<double>(written.wait->stages));
    const auto step_from = [&](const std::vector<Expr>& stage) {
      Reaction step{
          .label = written.label, .span = written.span, .flux_span = written.flux_span, .loop = written.loop};
      step.loop.binders.insert(step.loop.binders.end(), binders.begin(), binders.end());
      step.reactants = {{in_stage(waiting, stage)}};
      step.flux = count * step.reactants[0].state / written.wait->mean;
      return step;
    };

    std::vector<Expr> stage = values_of(binders);
    Reaction advance = step_from(stage);
    advance.loop.filter = both(advance.loop.filter, apply(Op::Less, {stage[own], count}));
    stage[own] = stage[own] + number(1);
    advance.products = {{in_stage(waiting, stage)}};
    // The first outcome may move everyone on. Otherwise each does so for its share, and the shares add up
    // to 1.
    const Expr share = written.wait->share ? written.wait->share : number(1);
    const Reaction* first = outcomes_beside(written, all).front();
    if (!covers_compartment_once(first)) advance.flux = share * advance.flux;
    if (first == &written || !covers_compartment_once(first)) model_.reactions.push_back(std::move(advance));

    stage[own] = label_value(clock, count->number);
    Reaction leave = step_from(stage);
    leave.flux = share * leave.flux;
    std::erase(leave.loop.binders, binders[own]);
    // Whoever only moves to another stratum, as by ageing, keeps the place reached in any other wait.
    stage[own] = label_value(clock, 1);
    for (const Amount& product : written.products) {
      leave.products.push_back(
          {product.state->id == waiting->id ? in_stage(product.state, stage) : on_entry(product.state),
           product.count});
    }
    leave.tallies = written.tallies;
    model_.reactions.push_back(std::move(leave));
  }

  // Any other exit takes from each stage in proportion, and a move between strata keeps the stage.
  void add_reaction(Reaction reaction) {
    const std::vector<Amount> changes = net_changes(reaction);
    reaction.reactants.clear();
    reaction.products.clear();
    std::map<SymbolId, std::pair<std::vector<Expr>, double>> moving;
    std::size_t stage_binders = 0;
    for (const Amount& change : changes) {
      if (change.count > 0) continue;
      Expr drained = change.state;
      if (clocks_.contains(drained->id)) {
        const std::vector<BinderId> binders = new_stage_binders(drained->id, stage_binders);
        stage_binders += binders.size();
        reaction.loop.binders.insert(reaction.loop.binders.end(), binders.begin(), binders.end());
        moving[drained->id] = {values_of(binders), -change.count};
        drained = in_stage(drained, values_of(binders));
        const Expr total = apply(Op::Max, {change.state, number(std::numeric_limits<double>::min())});
        reaction.flux = with_factor_replaced(reaction.flux, change.state, drained)
                            .value_or(reaction.flux * (drained / total));
      }
      reaction.reactants.push_back({drained, -change.count});
    }
    for (const Amount& change : changes) {
      if (change.count < 0) continue;
      auto& [stage, left] = moving[change.state->id];
      const double moved = std::min(left, change.count);
      left -= moved;
      if (moved > 0) reaction.products.push_back({in_stage(change.state, stage), moved});
      if (moved < change.count) reaction.products.push_back({on_entry(change.state), change.count - moved});
    }
    model_.reactions.push_back(std::move(reaction));
  }

  // The other compartments tell who is new, and who has left for good.
  void trace_people(Event& event) const {
    const auto is_staged = [&](const Assignment& it) { return clocks_.contains(it.target->id); };
    if (std::ranges::none_of(event.assignments, is_staged)) return;
    for (Assignment& it : event.assignments) {
      if (is_staged(it) || model_.symbols[it.target->id].kind == SymbolKind::Compartment) {
        it.summands = summands_of(model_, event, it.value);
      }
    }
  }

  Model& model_;
  /// For each compartment, an index of stages for each wait in it. Competing waits run side by side.
  std::map<SymbolId, std::vector<IndexId>> clocks_;
  std::map<const Reaction*, std::size_t> clock_of_;
};

}  // namespace

Model expand_stages(Model model) {
  if (std::ranges::any_of(model.reactions, has_stages)) StageExpansion(model).run();
  describe_fixed_waits(model);
  return model;
}

std::pair<std::size_t, std::size_t> places_of(const Model& model, SymbolId compartment, std::size_t element) {
  const Symbol& whole = model.symbols[compartment];
  const Symbol& stored = model.symbols[whole.stages.value_or(compartment)];
  const std::size_t count = stored.size / whole.size;
  return {stored.offset + element * count, stored.offset + (element + 1) * count};
}

bool meets_stages(const Model& model, const Event& event) {
  return std::ranges::any_of(event.assignments, [&](const Assignment& it) {
    return model.symbols[it.target->id].stages.has_value();
  });
}

}  // namespace epic
