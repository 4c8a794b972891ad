#include "analysis/infection/populations.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "analysis/infection/names.hpp"
#include "compiler/model/sources.hpp"
#include "numeric/graph.hpp"

namespace epic {
namespace {

// Whoever moves stays in the same population. Compartments that no move joins to it, such as one of those
// vaccinated before the start, need some other sign that they belong.
class PopulationSearch {
 public:
  PopulationSearch(const Model& model, const Infection& infection)
      : model_(model), infection_(infection), needs_cases_(model, infection.infected, false) {}

  Populations run() && {
    std::vector<Symbols> others;
    for (const Symbols& states : linked_states()) {
      if (has_new_infections(states)) {
        result_.infectable.push_back(states);
      } else if (is_tally(states)) {
        result_.tallies.insert(states.begin(), states.end());
      } else if (!overlap(states, infection_.infected) &&
                 model_.symbols[*states.begin()].kind == SymbolKind::Compartment) {
        others.push_back(states);
      }
    }
    std::ranges::sort(result_.infectable, {}, [&](const Symbols& it) { return first_offset(it); });
    if (!others.empty()) collect_totals();
    for (Symbols& population : result_.infectable) join(population, others);
    for (const Symbols& states : others) result_.bystanders.insert(states.begin(), states.end());
    return std::move(result_);
  }

 private:
  std::size_t first_offset(const Symbols& states) const {
    std::size_t first = model_.initial_state.size();
    for (const SymbolId id : states) first = std::min(first, model_.symbols[id].offset);
    return first;
  }

  // One compartment of the dead may serve several species.
  bool is_shared_end(SymbolId id) const {
    const auto leaves = [&](const Move& it) { return it.from && it.from->id == id; };
    return std::ranges::none_of(infection_.moves, leaves) && !infection_.infected.contains(id);
  }

  std::vector<Symbols> linked_states() const {
    Edges edges;
    Symbols ends;
    for (const Move& move : infection_.moves) {
      const bool links =
          move.is_between_states() && (!is_shared_end(move.to->id) || ends.insert(move.to->id).second);
      if (links) edges.emplace_back(move.from->id, move.to->id);
    }
    const auto components = connected_components(model_.symbols.size(), edges);
    // Two groups that recover into one compartment are one population all the same.
    const auto is_infectable = [&](SymbolId state) {
      return std::ranges::any_of(infection_.susceptible,
                                 [&](SymbolId id) { return components[id] == components[state]; });
    };
    for (const Move& move : infection_.moves) {
      if (move.is_between_states() &&
          (!is_infectable(move.from->id) || !declared_name(model_, move.to->id).starts_with('D'))) {
        edges.emplace_back(move.from->id, move.to->id);
      }
    }
    const auto merged = connected_components(model_.symbols.size(), std::move(edges));
    std::map<std::size_t, Symbols> groups;
    for (const SymbolId id : model_.states) {
      if (model_.symbols[id].is_declared_state()) groups[merged[id]].insert(id);
    }
    std::vector<Symbols> all;
    for (auto& [component, states] : groups) all.push_back(std::move(states));
    return all;
  }

  bool has_new_infections(const Symbols& states) const {
    if (overlap(states, infection_.susceptible)) return true;
    return std::ranges::any_of(infection_.new_infections, [&](const Flow& term) {
      return states.contains(term.changes[0].state->id) &&
             (infection_.susceptible.empty() || has_depletion(model_, term.rate));
    });
  }

  bool is_tally(const Symbols& states) {
    const Symbols ever_infected = infection_.ever_infected();
    Vanishing needs_infection(model_, ever_infected, false);
    bool is_filled = false;
    for (const Move& move : infection_.moves) {
      if (move.from && states.contains(move.from->id) && !move.to) return false;
      if (move.from || !states.contains(move.to->id)) continue;
      if (!needs_infection(move.rate)) return false;
      is_filled = true;
    }
    return is_filled && !overlap(states, infection_.infected);
  }

  // The states of a plain sum such as `S + I + sum(V)`. False if it holds anything else.
  bool add_up(const Expr& expr, Symbols& states) const {
    if (expr->op == Op::Add) return add_up(expr[0], states) && add_up(expr[1], states);
    if (expr->op == Op::Sum) return add_up(expr[0], states);
    if (expr->op != Op::Symbol) return false;
    const SymbolId id = model_.symbols[expr->id].stages.value_or(expr->id);
    states.insert(id);
    return model_.symbols[id].storage == Storage::State;
  }

  // Sets of states that the model itself treats as one whole.
  void collect_totals() {
    const auto collect = [&](const Expr& root) {
      visit(root, [&](const Expr& node) {
        if (Symbols states; node->op == Op::Add && add_up(node, states)) totals_.push_back(std::move(states));
      });
    };
    for (const Symbol& symbol : model_.symbols) {
      collect(symbol.kind == SymbolKind::Let ? symbol.value : Expr());
    }
    for (const Flow& term : infection_.terms) collect(term.rate);
    for (const Assertion& it : model_.assertions) totals_.push_back(states_driving(model_, it.total));
    for (const Event& event : model_.events) {
      for (const Assignment& it : event.assignments) {
        Symbols& states = totals_.emplace_back(states_driving(model_, it.value));
        states.insert(model_.symbols[it.target->id].stages.value_or(it.target->id));
      }
      // As in `S = S - doses, V = V + doses`.
      for (std::size_t i = 1; i < event.assignments.size(); ++i) {
        const Assignment& one = event.assignments[i - 1];
        const Assignment& other = event.assignments[i];
        if (one.value->op == Op::Subtract || other.value->op == Op::Subtract) {
          totals_.push_back({one.target->id, other.target->id});
        }
      }
    }
    for (const SymbolId id : model_.states) {
      const Expr& start = model_.symbols[id].value;
      if (!start || start->op != Op::Subtract) continue;
      totals_.emplace_back(states_driving(model_, start)).insert(id);
    }
  }

  bool fills_a_denominator(const Symbols& population, double amount) const {
    const double whole = initial_amount(model_, population) + amount;
    return std::ranges::any_of(infection_.infections, [&](const Move& it) {
      std::vector<double> sizes = denominators_in(model_, infection_.terms[it.term]);
      sizes.push_back(1);
      return population.contains(it.from->id) &&
             std::ranges::any_of(sizes, [&](double size) { return std::abs(size - whole) <= 1e-9 * whole; });
    });
  }

  Symbols death_rates_of(const Symbols& states) {
    Symbols rates;
    for (const Move& it : infection_.moves) {
      if (it.from && !it.to && states.contains(it.from->id) && !needs_cases_(it.rate)) {
        rates.merge(parameters_in(model_, it.rate));
      }
    }
    return rates;
  }

  bool belongs(const Symbols& states, const Symbols& population) {
    const auto holds_both = [&](const Symbols& total) {
      return overlap(total, states) && overlap(total, population);
    };
    if (std::ranges::any_of(totals_, holds_both) ||
        overlap(death_rates_of(states), death_rates_of(population))) {
      return true;
    }
    const double amount = initial_amount(model_, states);
    if (amount > 0 && fills_a_denominator(population, 0)) return false;
    const SymbolId first = *states.begin();
    return (amount > 0 && fills_a_denominator(population, amount)) ||
           (result_.infectable.size() == 1 &&
            (is_named_immunised(model_, first) || declared_name(model_, first) == "R"));
  }

  void join(Symbols& population, std::vector<Symbols>& others) {
    Symbols all;
    for (const Symbols& states : others) all.insert(states.begin(), states.end());
    const auto is_filled = [&](SymbolId id) { return initial_amount(model_, id) > 0; };
    const bool all_belong =
        std::ranges::all_of(all, is_filled) && fills_a_denominator(population, initial_amount(model_, all));
    const Symbols core = population;
    std::erase_if(others, [&](const Symbols& states) {
      const bool joins = all_belong || belongs(states, core);
      if (joins) population.insert(states.begin(), states.end());
      return joins;
    });
  }

  const Model& model_;
  const Infection& infection_;
  Vanishing needs_cases_;
  std::vector<Symbols> totals_;
  Populations result_;
};

void collect_denominators(const Model& model, const Expr& expr, Symbols& entered, std::vector<Expr>& found) {
  visit(expr, [&](const Expr& node) {
    if (node->op == Op::Divide) found.push_back(node[1]);
    if (node->op == Op::Symbol && model.symbols[node->id].storage == Storage::Computed &&
        entered.insert(node->id).second) {
      collect_denominators(model, model.symbols[node->id].value, entered, found);
    }
  });
}

}  // namespace

const Symbols* Populations::of(SymbolId state) const {
  const auto found = std::ranges::find_if(infectable, [&](const Symbols& it) { return it.contains(state); });
  return found != infectable.end() ? &*found : nullptr;
}

Populations find_populations(const Model& model, const Infection& infection) {
  return PopulationSearch(model, infection).run();
}

std::vector<double> denominators_in(const Model& model, const Flow& term) {
  Symbols entered;
  std::vector<Expr> denominators;
  collect_denominators(model, term.rate, entered, denominators);
  std::vector<double> values;
  for (const Expr& it : denominators) values.push_back(Evaluator(model)(total_over({free_binders(it)}, it)));
  return values;
}

}  // namespace epic
