#include "analysis/infection/infected.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <optional>

#include "analysis/answer.hpp"
#include "compiler/model/sources.hpp"
#include "compiler/show/formula.hpp"

namespace epic {
namespace {

// A term that adds to `target` by drawing on `pool`; in a reduced model the pool is not a state.
struct Transmission {
  const Flow* term;
  SymbolId target;
  std::optional<SymbolId> pool;
};

class Search {
 public:
  /// `absent` are the strains found so far, which may give rise to others, as by mutation or spillover.
  Search(const Model& model, const std::vector<Flow>& terms, Symbols absent, bool trusts_values)
      : model_(model),
        absent_(std::move(absent)),
        terms_(terms),
        trusts_values_(trusts_values),
        sources_(inflow_sources(model, terms)) {}

  /// The smallest set that the transmission keeps going, if there is one without those that are `barred`.
  std::optional<Symbols> carriers(const Transmission& it, const Symbols& barred) const {
    if (absent_.contains(it.target) ||
        (!absent_.empty() && Vanishing(model_, absent_, false)(it.term->rate))) {
      return std::nullopt;
    }
    Symbols allowed(model_.states.begin(), model_.states.end());
    std::erase_if(allowed, [&](SymbolId id) { return id == it.pool || barred.contains(id); });
    const auto closed = [&](Symbols states) -> std::optional<Symbols> {
      states.insert(absent_.begin(), absent_.end());
      Symbols kept = staying_empty(model_, terms_, states, trusts_values_);
      if (!kept.contains(it.target) || !Vanishing(model_, kept, false)(it.term->rate)) return std::nullopt;
      std::erase_if(kept, [&](SymbolId id) { return absent_.contains(id); });
      return kept;
    };
    auto found = closed(fed_by(it.target, allowed));
    for (const SymbolId spare : found.value_or(Symbols{})) {
      Symbols fewer = *found;
      if (spare == it.target || fewer.erase(spare) == 0) continue;
      if (auto smaller = closed(fewer)) found = std::move(smaller);
    }
    return found && fed_by(it.target, *found) == *found ? found : std::nullopt;
  }

 private:
  Symbols fed_by(SymbolId start, const Symbols& within) const {
    Symbols reached{start};
    for (std::size_t before = 0; before != reached.size();) {
      before = reached.size();
      for (const auto& [state, sources] : sources_) {
        if (within.contains(state) && std::ranges::find_first_of(sources, reached) != sources.end()) {
          reached.insert(state);
        }
      }
    }
    return reached;
  }

  const Model& model_;
  Symbols absent_;
  const std::vector<Flow>& terms_;
  bool trusts_values_;
  std::map<SymbolId, Symbols> sources_;
};

std::vector<Transmission> possible_transmissions(const Model& model, const std::vector<Flow>& terms,
                                                 const std::vector<Transfer>& transfers) {
  std::vector<Transmission> possible;
  for (const Transfer& it : transfers) {
    Symbols drivers = states_driving(model, terms[it.term].rate);
    drivers.erase(it.from);
    if (it.from != it.to && !drivers.empty()) possible.push_back({&terms[it.term], it.to, it.from});
  }
  for (const Flow& term : terms) {
    for (const Amount& gain : term.changes) {
      const auto is_loss = [&](const Flow& other) {
        return std::ranges::any_of(
            other.changes, [&](const Amount& it) { return it.count < 0 && it.state->id == gain.state->id; });
      };
      // Logistic growth has such a factor too, but nobody recovers from it.
      if (gain.count > 0 && has_depletion(model, term.rate) && std::ranges::any_of(terms, is_loss)) {
        possible.push_back({&term, gain.state->id, {}});
      }
    }
  }
  return possible;
}

std::vector<Symbols> infer(const Model& model, const std::vector<Flow>& terms,
                           const std::vector<Transmission>& possible, const Symbols& absent,
                           bool trusts_values) {
  const Search search(model, terms, absent, trusts_values);
  // Without any mosquitoes there is no malaria either, so a set that spares all pools comes first.
  Symbols all_pools;
  for (const Transmission& it : possible) {
    if (it.pool) all_pools.insert(*it.pool);
  }
  const auto carriers_of = [&](const Transmission& it) {
    const auto sparing = search.carriers(it, all_pools);
    return sparing ? sparing : search.carriers(it, {});
  };
  std::map<Symbols, Symbols> pools;
  for (const Transmission& it : possible) {
    const auto known =
        std::ranges::find_if(pools, [&](const auto& found) { return found.first.contains(it.target); });
    const auto carriers =
        known != pools.end() && it.pool && !known->first.contains(*it.pool) ? known->first : carriers_of(it);
    if (!carriers) continue;
    Symbols& drawn_on = pools[*carriers];
    if (it.pool) drawn_on.insert(*it.pool);
  }
  // A set around a smaller one holds bystanders, such as those whom cases alarm.
  const auto all = pools;
  std::erase_if(pools, [&](const auto& larger) {
    return std::ranges::any_of(all, [&](const auto& other) {
      return other.first.size() < larger.first.size() && std::ranges::includes(larger.first, other.first);
    });
  });
  // Where two sets draw on each other, the infection is the one that starts out rarer.
  std::vector<Symbols> strains;
  for (const auto& [carriers, drawn_on] : pools) {
    const Symbols& own = carriers;
    const bool is_host = std::ranges::any_of(pools, [&](const auto& other) {
      return std::ranges::find_first_of(other.second, own) != other.second.end() &&
             std::ranges::find_first_of(other.first, own) == other.first.end() &&
             initial_amount(model, other.first) < initial_amount(model, own) &&
             std::ranges::all_of(pools.at(own), [&](SymbolId pool) { return other.first.contains(pool); });
    });
    if (!is_host) strains.push_back(carriers);
  }
  return strains;
}

std::vector<Transmission> drawing_on_others(std::vector<Transmission> possible, const Symbols& infected) {
  std::erase_if(possible, [&](const Transmission& it) { return it.pool && infected.contains(*it.pool); });
  return possible;
}

// The reason why these states do not stay empty.
void require_to_stay_empty(const Model& model, const std::vector<Flow>& terms, const Symbols& states) {
  Vanishing vanishes(model, states, true);
  for (const Flow& term : terms) {
    for (const Amount& change : term.changes) {
      if (change.count < 0 || !states.contains(change.state->id) || vanishes(term.rate)) continue;
      throw Undefined(fmt::format(
          "there is no disease-free state, because {} gains {} from {} even when nobody is infected",
          declared_name(model, change.state->id), short_formula(model, term.rate), term.title));
    }
  }
}

}  // namespace

Symbols staying_empty(const Model& model, const std::vector<Flow>& terms, Symbols states,
                      bool trusts_values) {
  for (std::size_t before = 0; before != states.size();) {
    before = states.size();
    Vanishing vanishes(model, states, trusts_values);
    for (const Flow& term : terms) {
      for (const Amount& change : term.changes) {
        if (change.count > 0 && states.contains(change.state->id) && !vanishes(term.rate)) {
          states.erase(change.state->id);
        }
      }
    }
  }
  return states;
}

std::vector<Symbols> find_infected(const Model& model, const std::vector<Flow>& terms,
                                   const std::vector<Transfer>& transfers) {
  constexpr std::size_t max_symbols_searched = 150;
  if (!model.infected.empty()) {
    Symbols declared;
    for (const SymbolId id : model.infected) declared.insert(model.symbols[id].stages.value_or(id));
    require_to_stay_empty(model, terms, declared);
    return {declared};
  }
  const std::string advice = "; 'infected' names the infected compartments";
  if (model.states.size() > max_symbols_searched) {
    throw Undefined("there are too many compartments to search for an infection" + advice);
  }
  const std::vector<Transmission> possible = possible_transmissions(model, terms, transfers);
  // A factor such as `1 - S/K` counts only where nothing draws on a compartment, as it may be the hosts' own
  // growth.
  std::vector<Transmission> with_pools = possible;
  std::erase_if(with_pools, [](const Transmission& it) { return !it.pool; });
  for (const auto& [candidates, trusts_values] :
       {std::pair(with_pools, false), {with_pools, true}, {possible, false}, {possible, true}}) {
    std::vector<Symbols> strains = infer(model, terms, candidates, {}, trusts_values);
    if (strains.empty()) continue;
    Symbols absent;
    for (std::size_t known = 0; known < strains.size();) {
      for (; known < strains.size(); ++known) absent.insert(strains[known].begin(), strains[known].end());
      std::ranges::copy(infer(model, terms, drawing_on_others(candidates, absent), absent, trusts_values),
                        std::back_inserter(strains));
    }
    return strains;
  }
  for (const Transmission& it : possible) {
    // A transmission that feeds itself would have counted, had nothing else fed it too.
    Symbols loop = states_driving(model, it.term->rate);
    if (it.pool) loop.erase(*it.pool);
    loop.insert(it.target);
    if (it.pool && Vanishing(model, {*it.pool}, false)(it.term->rate)) {
      require_to_stay_empty(model, terms, loop);
    }
  }
  throw Undefined("nothing in this model spreads like an infection" + advice);
}

const std::string& declared_name(const Model& model, SymbolId state) {
  const auto whole = std::ranges::find(model.symbols, std::optional(state), &Symbol::stages);
  return whole != model.symbols.end() ? whole->name : model.symbols[state].name;
}

double initial_amount(const Model& model, SymbolId state) {
  const double* first = &model.initial_state[model.symbols[state].offset];
  return std::accumulate(first, first + model.symbols[state].size, 0.0);
}

double initial_amount(const Model& model, const Symbols& states) {
  double total = 0;
  for (const SymbolId id : states) total += initial_amount(model, id);
  return total;
}

}  // namespace epic
