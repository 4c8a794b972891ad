#include "analysis/infection/infection.hpp"

#include <algorithm>

#include "compiler/model/sources.hpp"

namespace epic {
namespace {

class Roles {
 public:
  explicit Roles(const Model& model)
      : model_(model), terms_(terms_of(model)), transfers_(transfers_in(model, terms_)) {}

  Infection find() && {
    result_.strains = find_infected(model_, terms_, transfers_);
    for (const Symbols& strain : result_.strains) result_.infected.insert(strain.begin(), strain.end());
    for (const Transfer& it : transfers_) {
      if (!is_infected(it.from) && is_infected(it.to) && net_infected(terms_[it.term]) > 0) {
        result_.susceptible.insert(it.from);
      }
    }
    find_homes();
    for (std::size_t term = 0; term < terms_.size(); ++term) classify(term);
    result_.alternates_hosts = alternates_hosts();
    return std::move(result_);
  }

 private:
  bool is_infected(SymbolId id) const { return result_.infected.contains(id); }

  double net_infected(const Flow& term) const {
    double net = 0;
    for (const Amount& change : term.changes) net += is_infected(change.state->id) ? change.count : 0;
    return net;
  }

  // Where individuals get to from `start`, without going on from any other susceptible state.
  Symbols reached_from(const Symbols& start) const {
    Symbols reached;
    for (std::vector<SymbolId> open(start.begin(), start.end()); !open.empty();) {
      const SymbolId from = open.back();
      open.pop_back();
      for (const Transfer& it : transfers_) {
        const bool counts = it.from == from && (is_infected(it.to) || !result_.susceptible.contains(from));
        if (counts && reached.insert(it.to).second && !result_.susceptible.contains(it.to)) {
          open.push_back(it.to);
        }
      }
    }
    return reached;
  }

  void find_homes() {
    const Symbols after_infection = reached_from(result_.infected);
    const auto is_recovered = [&](SymbolId id) { return after_infection.contains(id); };
    std::map<SymbolId, std::vector<SymbolId>> origins;
    for (const SymbolId pool : model_.states) {
      if (!result_.susceptible.contains(pool)) continue;
      result_.has_reinfection = result_.has_reinfection || is_recovered(pool);
      // The recovered may be susceptible too. Of such states, the one declared first is that of the never
      // infected.
      for (const SymbolId later : reached_from({pool})) {
        if (!is_recovered(pool) || origins[later].empty()) origins[later].push_back(pool);
      }
    }
    Symbols naive;
    for (const auto& [id, pools] : origins) {
      if (is_infected(id) && !follows_earlier_infection(pools.front(), origins)) {
        naive.insert(pools.begin(), pools.end());
      }
    }
    for (const auto& [id, pools] : origins) {
      if (naive.contains(id) || (!is_infected(id) && !is_recovered(id))) continue;
      for (SymbolId pool : pools) {
        for (std::size_t hops = 0; !naive.contains(pool) && origins.contains(pool) && hops < origins.size();
             ++hops) {
          pool = origins.at(pool).front();
        }
        result_.homes[id].insert(pool);
      }
    }
  }

  // As the recovered from one strain are a pool for the next.
  static bool follows_earlier_infection(SymbolId pool,
                                        const std::map<SymbolId, std::vector<SymbolId>>& origins) {
    const auto known = origins.find(pool);
    return known != origins.end() && known->second.front() != pool;
  }

  bool is_new_infection(std::size_t position) const {
    const Flow& term = terms_[position];
    if (net_infected(term) <= 0) return false;
    const auto comes_from = [&](bool infected) {
      return std::ranges::any_of(transfers_, [&](const Transfer& it) {
        return it.term == position && is_infected(it.from) == infected;
      });
    };
    if (comes_from(false) || has_depletion(model_, term.rate)) return true;
    const Symbols drivers = states_driving(model_, term.rate);
    if (!std::ranges::includes(result_.infected, drivers)) return true;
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

  void classify(std::size_t position) {
    const Flow& term = terms_[position];
    const bool is_new = is_new_infection(position);
    Flow gains = term;
    Flow rest = term;
    const auto is_gain = [&](const Amount& it) { return is_new && it.count > 0; };
    std::erase_if(gains.changes,
                  [&](const Amount& it) { return !is_infected(it.state->id) || !is_gain(it); });
    std::erase_if(rest.changes, [&](const Amount& it) { return !is_infected(it.state->id) || is_gain(it); });
    if (!gains.changes.empty()) result_.new_infections.push_back(std::move(gains));
    if (!rest.changes.empty()) result_.transitions.push_back(std::move(rest));

    const bool has_origin = std::ranges::count(transfers_, position, &Transfer::term) > 0;
    const bool adds_hosts = std::ranges::any_of(
        term.changes, [&](const Amount& it) { return it.count > 0 && leads_to_susceptible(it.state->id); });
    const bool is_renewal =
        term.reaction == nullptr && adds_hosts && states_driving(model_, term.rate).size() > 1;
    if (adds_hosts && (!has_origin || is_renewal) && !Vanishing(model_, {}, true)(term.rate)) {
      result_.has_births = true;
    }
  }

  bool leads_to_susceptible(SymbolId id) const {
    const Symbols reached = reached_from({id});
    return result_.susceptible.contains(id) ||
           (!is_infected(id) && std::ranges::find_first_of(reached, result_.susceptible) != reached.end());
  }

  // No new infection is caused by a member of the population that it arises in.
  bool alternates_hosts() const {
    const auto are_one_population = [&](SymbolId a, SymbolId b) {
      const auto one = result_.homes.find(a);
      const auto other = result_.homes.find(b);
      if (one == result_.homes.end() || other == result_.homes.end()) {
        return a == b || !result_.susceptible.empty() || reached_from({a}).contains(b);
      }
      return std::ranges::find_first_of(one->second, other->second) != one->second.end();
    };
    return std::ranges::none_of(result_.new_infections, [&](const Flow& term) {
      return std::ranges::any_of(states_driving(model_, term.rate), [&](SymbolId driver) {
        Symbols others = result_.infected;
        others.erase(driver);
        return is_infected(driver) && are_one_population(term.changes[0].state->id, driver) &&
               !Vanishing(model_, others, false)(term.rate);
      });
    });
  }

  const Model& model_;
  std::vector<Flow> terms_;
  std::vector<Transfer> transfers_;
  Infection result_;
};

}  // namespace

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
