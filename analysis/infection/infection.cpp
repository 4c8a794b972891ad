#include "analysis/infection/infection.hpp"

#include <algorithm>

#include "analysis/infection/dead_ends.hpp"
#include "compiler/model/sources.hpp"

namespace epic {
namespace {

class Roles {
 public:
  explicit Roles(const Model& model) : model_(model) { result_.terms = terms_of(model); }

  Infection find() && {
    const std::vector<Flow>& terms = result_.terms;
    result_.strains = find_infected(model_, terms, transfers_in(model_, terms));
    for (const Symbols& strain : result_.strains) result_.infected.insert(strain.begin(), strain.end());
    result_.moves = find_moves(model_, terms, result_.infected);
    for (const Move& move : result_.moves) {
      if (!move.is_between_states() || is_infected(move.from->id) || !is_infected(move.to->id)) continue;
      result_.infections.push_back(move);
      result_.susceptible.insert(move.from->id);
    }
    add_dead_ends(model_, result_);
    find_homes();
    for (std::size_t term = 0; term < terms.size(); ++term) {
      if (is_new_infection(term)) result_.transmitting.insert(term);
      result_.add_to_matrices(term, terms[term].loop, terms[term].rate);
    }
    return std::move(result_);
  }

 private:
  bool is_infected(SymbolId id) const { return result_.infected.contains(id); }

  // Where individuals get to from `start`, without going on from a susceptible state.
  Symbols reached_from(const Symbols& start) const {
    Symbols reached = reached_by(result_.moves, start,
                                 [&](const Move& it) { return !result_.susceptible.contains(it.from->id); });
    reached.insert(start.begin(), start.end());
    return reached;
  }

  Symbols infected_from(SymbolId pool) const {
    Symbols first;
    for (const Move& it : result_.infections) {
      if (it.from->id == pool) first.insert(it.to->id);
    }
    return reached_from(first);
  }

  void find_homes() {
    std::map<SymbolId, Symbols> later_states;
    for (const SymbolId pool : result_.susceptible) {
      for (const SymbolId later : later_states[pool] = infected_from(pool)) {
        if (result_.susceptible.contains(later)) result_.reinfected.insert(later);
      }
    }
    std::map<SymbolId, std::vector<SymbolId>> origins;
    for (const SymbolId pool : model_.states) {
      // The recovered may be susceptible too. Of such states, the one declared first is that of the never
      // infected.
      for (const SymbolId later : later_states[pool]) {
        if (!result_.reinfected.contains(pool) || origins[later].empty()) origins[later].push_back(pool);
      }
    }
    // The recovered from one strain may be a pool for the next.
    const auto is_naive = [&](SymbolId id) {
      return result_.susceptible.contains(id) && (!origins.contains(id) || origins.at(id).front() == id);
    };
    for (const auto& [id, pools] : origins) {
      if (is_naive(id)) continue;
      for (SymbolId pool : pools) {
        for (std::size_t hops = 0; !is_naive(pool) && hops < origins.size(); ++hops) {
          pool = origins.at(pool).front();
        }
        result_.homes[id].insert(pool);
      }
    }
  }

  bool is_new_infection(std::size_t position) const {
    const Flow& term = result_.terms[position];
    const auto comes_from = [&](bool infected) {
      return std::ranges::any_of(result_.moves, [&](const Move& it) {
        return it.term == position && it.is_between_states() && is_infected(it.to->id) &&
               is_infected(it.from->id) == infected;
      });
    };
    if (comes_from(false)) return true;
    double net = 0;
    for (const Amount& change : term.changes) net += is_infected(change.state->id) ? change.count : 0;
    if (net <= 0) return false;
    if (has_depletion(model_, term.rate)) return true;
    const Symbols drivers = states_driving(model_, term.rate);
    if (!std::ranges::includes(result_.infected, drivers)) {
      return term.reaction != nullptr || !comes_from(true);
    }
    const auto gain = std::ranges::find_if(
        term.changes, [&](const Amount& it) { return it.count > 0 && is_infected(it.state->id); });
    if (term.reaction != nullptr) {
      // Infected births are new infections; shedding into water or air is not.
      return !comes_from(true) && (result_.homes.contains(gain->state->id) || result_.susceptible.empty());
    }
    bool multiplies_itself = false;
    visit(term.rate,
          [&](const Expr& node) { multiplies_itself = multiplies_itself || same(node, gain->state); });
    return multiplies_itself;
  }

  const Model& model_;
  Infection result_;
};

}  // namespace

void Infection::add_to_matrices(std::size_t position, const Loop& loop, const Expr& rate) {
  const Flow& term = terms[position];
  // In `S + I -> E + Q` the infector only moves on.
  const auto moves_on_to = [&](const Expr& state) {
    return term.reaction != nullptr && std::ranges::any_of(moves, [&](const Move& it) {
             return it.term == position && it.is_between_states() && it.to.get() == state.get() &&
                    infected.contains(it.from->id);
           });
  };
  Flow gains{term.title, term.span, loop, rate, {}, term.reaction};
  Flow rest = gains;
  for (const Amount& change : term.changes) {
    if (!infected.contains(change.state->id)) continue;
    const bool is_new = transmitting.contains(position) && change.count > 0 && !moves_on_to(change.state);
    (is_new ? gains : rest).changes.push_back(change);
  }
  if (!gains.changes.empty()) new_infections.push_back(std::move(gains));
  if (!rest.changes.empty()) transitions.push_back(std::move(rest));
}

Symbols Infection::infected_with_dead_ends() const {
  Symbols all = infected;
  all.insert(dead_ends.begin(), dead_ends.end());
  return all;
}

Symbols Infection::ever_infected() const {
  Symbols all = infected;
  for (const auto& [id, pools] : homes) all.insert(id);
  return all;
}

Infection find_infection(const Model& model) { return Roles(model).find(); }

Infection as_plain_growth(const Model& model) {
  Infection growth;
  for (const SymbolId id : model.states) {
    if (model.symbols[id].is_declared_state()) growth.infected.insert(id);
  }
  growth.transitions = terms_of(model);
  return growth;
}

}  // namespace epic
