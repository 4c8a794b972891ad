#include "analysis/disease_free.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "analysis/answer.hpp"
#include "analysis/limit.hpp"
#include "analysis/timeline.hpp"
#include "compiler/model/evaluator.hpp"

namespace epic {
namespace {

// The element's members in those of its indices that the other symbol has too.
std::map<IndexId, std::size_t> shared_stratum(const Model& model, const Symbol& symbol, std::size_t element,
                                              const Symbol& other) {
  std::map<IndexId, std::size_t> stratum;
  const auto positions = model.positions(symbol.binders, element);
  for (std::size_t i = 0; i < positions.size(); ++i) {
    const IndexId index = model.binders[symbol.binders[i]].index;
    if (std::ranges::any_of(other.binders,
                            [&](BinderId binder) { return model.binders[binder].index == index; })) {
      stratum.emplace(index, positions[i]);
    }
  }
  return stratum;
}

}  // namespace

void for_each_return(const Model& model, const Infection& infection,
                     const std::function<void(std::size_t, std::size_t, double)>& move) {
  const State& initial = model.initial_state;
  for (const auto& [id, homes] : infection.homes) {
    const Symbol& source = model.symbols[id];
    std::map<std::pair<SymbolId, std::map<IndexId, std::size_t>>, std::vector<std::size_t>> places;
    for (const SymbolId home : homes) {
      const Symbol& pool = model.symbols[home];
      for (std::size_t i = 0; i < pool.size; ++i) {
        places[{home, shared_stratum(model, pool, i, source)}].push_back(pool.offset + i);
      }
    }
    for (std::size_t element = 0; element < source.size; ++element) {
      std::vector<std::size_t> targets;
      double total = 0;
      for (const SymbolId home : homes) {
        for (const std::size_t place :
             places[{home, shared_stratum(model, source, element, model.symbols[home])}]) {
          targets.push_back(place);
          total += initial[place];
        }
      }
      for (const std::size_t place : targets) {
        const double share = total > 0 ? initial[place] / total : (place == targets.front() ? 1 : 0);
        if (share > 0) move(source.offset + element, place, share);
      }
    }
  }
}

bool is_at_rest(const Model& model, const State& state) {
  State net(state.size());
  State gross(state.size());
  Evaluator evaluate(model, model.constants, state, 0);
  for (const Flow& flow : terms_of(model)) {
    evaluate.for_each(flow.loop, [&] {
      const double rate = evaluate(flow.rate);
      for (const Amount& change : flow.changes) {
        net[evaluate.offset(change.state)] += change.count * rate;
        gross[evaluate.offset(change.state)] += std::abs(change.count * rate);
      }
    });
  }
  const std::vector<bool> counters = find_counters(model);
  for (std::size_t i = 0; i < state.size(); ++i) {
    if (!counters[i] && !(std::abs(net[i]) <= 1e-14 * gross[i])) return false;
  }
  return true;
}

State disease_free_state(const Model& model, const Infection& infection) {
  State state = model.initial_state;
  const auto empty = [&](SymbolId id) {
    std::fill_n(&state[model.symbols[id].offset], model.symbols[id].size, 0);
  };
  for (const SymbolId id : infection.infected) empty(id);
  for (const auto& [id, homes] : infection.homes) empty(id);
  for_each_return(model, infection, [&](std::size_t from, std::size_t to, double share) {
    state[to] += share * model.initial_state[from];
  });
  if (is_at_rest(model, state)) return state;
  try {
    const CompiledModel frozen(frozen_in_time(model), {}, {.optimise = state.size() > 100});
    const auto take = [&](const State& settled) {
      std::ranges::transform(settled, state, state.begin(),
                             [](double limit, double start) { return std::isnan(limit) ? start : limit; });
    };
    take(find_limit(frozen, state).state);
    // The elasticities of R0 are differences, which need the further digits.
    take(refine_limit(frozen, state));
  } catch (const Undefined& why) {
    throw Undefined(std::string("there is no disease-free state, because even without infection ") +
                    why.what());
  }
  if (std::ranges::all_of(state, [](double amount) { return amount == 0; }) &&
      !infection.susceptible.empty()) {
    throw Undefined("there is no disease-free state, because even without infection the population dies out");
  }
  return state;
}

}  // namespace epic
