#include "analysis/disease_free.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "analysis/answer.hpp"
#include "analysis/limit.hpp"
#include "analysis/periodic/cycle.hpp"
#include "analysis/timeline.hpp"
#include "compiler/model/evaluator.hpp"
#include "numeric/iteration.hpp"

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

using Places = std::vector<std::size_t>;

double total_in(const Places& places, const State& state) {
  double total = 0;
  for (const std::size_t place : places) total += state[place];
  return total;
}

// The net and the gross rate of change of each place, at t = 0.
std::pair<State, State> changes_at(const Model& model, const std::vector<Flow>& terms, const State& state) {
  State net(state.size());
  State gross(state.size());
  Evaluator evaluate(model, model.constants, state, 0);
  for (const Flow& flow : terms) {
    evaluate.for_each(flow.loop, [&] {
      const double rate = evaluate(flow.rate);
      for (const Amount& change : flow.changes) {
        net[evaluate.offset(change.state)] += change.count * rate;
        gross[evaluate.offset(change.state)] += std::abs(change.count * rate);
      }
    });
  }
  return {net, gross};
}

// Brings a demography to its steady state or its steady cycle.
class SteadyStateSearch {
 public:
  SteadyStateSearch(const Model& started, DiseaseFree& result)
      : result_(result),
        demography_(result.demography),
        start_(result.state),
        counters_(find_counters(started)),
        cycle_(demography_.model),
        length_(demography_.period ? *demography_.period : short_while()) {}

  /// False if the events never bring the parameters back to values that they have had.
  bool bring_parameters_round() {
    constexpr int max_turns = 12;
    const auto sets_parameter = [&](const Event& event) {
      return std::ranges::any_of(event.assignments,
                                 [&](const auto& it) { return is_of_parameter(demography_.model, it); });
    };
    if (std::ranges::none_of(demography_.model.events, sets_parameter)) return true;
    const auto turn = [&] {
      cycle_.run(start_, length_, 1e-8);
      cycle_.constants = cycle_.final_constants();
    };
    turn();
    std::vector<double>& own = demography_.model.constants;
    std::copy_n(cycle_.constants.begin(), own.size(), own.begin());
    for (int turns = 1; turns <= max_turns; ++turns) {
      turn();
      const auto agree = [](double a, double b) { return a == b || std::abs(a - b) <= 1e-12 * std::abs(a); };
      if (!std::equal(own.begin(), own.end(), cycle_.constants.begin(), agree)) continue;
      demography_.period = length_ *= turns;
      return true;
    }
    return false;
  }

  void run() {
    hold_scale_free(1);
    try {
      settle();
    } catch (const Undefined&) {
      // Arrivals at a fixed rate come to matter less and less to a population that grows.
      const std::size_t before = held_.size();
      hold_scale_free(1e12);
      if (held_.size() <= before) throw;
      result_.state = start_;
      settle();
    }
  }

 private:
  // Long enough for the quickest flows to act.
  double short_while() const {
    const State gross = changes_at(demography_.model, terms_of(demography_.model), start_).second;
    double quickest = 0;
    for (const Places& group : demography_.renewed) {
      const double size = total_in(group, start_);
      if (size > 0) quickest = std::max(quickest, total_in(group, gross) / size);
    }
    return quickest > 0 ? 2 / quickest : 1;
  }

  // The populations whose growth is in proportion to their size, and which so have no size of their own.
  void hold_scale_free(double scale) {
    std::vector<Places> held;
    // Populations may feed on one another, so the few are tried one by one, and many strata together.
    const std::size_t batch = demography_.renewed.size() <= 8 ? 1 : demography_.renewed.size();
    for (std::size_t first = 0; first < demography_.renewed.size(); first += batch) {
      const auto groups = std::span(demography_.renewed).subspan(first, batch);
      const auto grown_from = [&](double factor) {
        State state = start_;
        for (const Places& group : groups) {
          for (const std::size_t place : group) state[place] *= factor;
        }
        return attempt([&] { return cycle_.run(state, length_, 1e-12); })
            .value.value_or(State(state.size(), NAN));
      };
      const State once = grown_from(scale);
      const State twice = grown_from(2 * scale);
      for (const Places& group : groups) {
        const double growth = total_in(group, once) / (scale * total_in(group, start_));
        const bool is_scale_free = std::ranges::all_of(group, [&](std::size_t place) {
          return std::abs(twice[place] - 2 * once[place]) <= 1e-9 * total_in(group, twice);
        });
        const bool drifts = scale > 1 ? growth > 1 + 1e-9 : std::abs(growth - 1) > 1e-9;
        if (is_scale_free && std::isfinite(growth) && growth > 0 &&
            (drifts || (demography_.period && scale == 1))) {
          held.push_back(group);
          result_.is_held = result_.is_held || drifts;
        }
      }
    }
    for (Places& group : held) {
      if (std::ranges::count(held_, group) == 0) held_.push_back(std::move(group));
    }
  }

  void take(const State& settled) {
    for (std::size_t i = 0; i < settled.size(); ++i) {
      if (counters_[i]) continue;
      if (std::isnan(settled[i])) throw Undefined(demography_.model.state_name(i) + " grows for ever");
      result_.state[i] = settled[i];
    }
  }

  State once_more(const State& state) {
    State next = cycle_.run(state, length_, 1e-12);
    for (std::size_t i = 0; i < next.size(); ++i) next[i] = counters_[i] ? start_[i] : next[i];
    for (const Places& group : held_) {
      const double factor = total_in(group, start_) / total_in(group, next);
      greatest_change_ = std::max(greatest_change_, std::abs(std::log(factor)));
      for (const std::size_t place : group) next[place] *= factor;
    }
    return next;
  }

  void settle() {
    if (!demography_.period && held_.empty()) {
      take(find_limit(cycle_.compiled(), result_.state).state);
      // The elasticities of R0 are differences, which need the further digits.
      return take(refine_limit(cycle_.compiled(), result_.state));
    }
    constexpr int max_rounds = 40;
    for (int round = 0; round < max_rounds; ++round) {
      if (find_fixed_point([&](const State& it) { return once_more(it); }, result_.state,
                           demography_.period ? 60 : 12)) {
        return;
      }
      if (!demography_.period && greatest_change_ < 20) length_ *= 4;
    }
    throw Undefined("it does not settle, but goes on oscillating or drifting");
  }

  DiseaseFree& result_;
  Demography& demography_;
  State start_;
  std::vector<bool> counters_;
  Cycle cycle_;
  double length_;
  std::vector<Places> held_;
  /// The logarithm of the greatest factor by which a population has had to be brought back to its size.
  double greatest_change_ = 0;
};

// Repeating events that keep lowering or raising a parameter make no cycle, and count as later events do.
Model without_drift(Model model) {
  for (Event& event : model.events) {
    std::erase_if(event.assignments,
                  [&](const Assignment& it) { return event.period && is_of_parameter(model, it); });
  }
  return model;
}

}  // namespace

void for_each_return(const Model& model, const Infection& infection,
                     const std::function<void(std::size_t, const std::vector<std::size_t>&)>& move) {
  for (const auto& [id, homes] : infection.homes) {
    const Symbol& source = model.symbols[id];
    std::map<std::pair<SymbolId, std::map<IndexId, std::size_t>>, Places> places;
    for (const SymbolId home : homes) {
      const Symbol& pool = model.symbols[home];
      for (std::size_t i = 0; i < pool.size; ++i) {
        places[{home, shared_stratum(model, pool, i, source)}].push_back(pool.offset + i);
      }
    }
    for (std::size_t element = 0; element < source.size; ++element) {
      Places targets;
      for (const SymbolId home : homes) {
        std::ranges::copy(places[{home, shared_stratum(model, source, element, model.symbols[home])}],
                          std::back_inserter(targets));
      }
      if (total_in(targets, model.initial_state) == 0) targets.resize(1);
      move(source.offset + element, targets);
    }
  }
}

Symbols emptied_by_return(const Infection& infection, const Populations& populations) {
  Symbols emptied = infection.ever_infected();
  emptied.insert(populations.tallies.begin(), populations.tallies.end());
  return emptied;
}

State returned_state(const Model& model, const Infection& infection, const Symbols& emptied) {
  const State& initial = model.initial_state;
  State state = initial;
  for (const SymbolId id : emptied) std::fill_n(&state[model.symbols[id].offset], model.symbols[id].size, 0);
  for_each_return(model, infection, [&](std::size_t from, const Places& targets) {
    if (initial[from] == 0 || !emptied.contains(model.state_symbol(from))) return;
    const double total = total_in(targets, initial);
    for (const std::size_t to : targets) state[to] += initial[from] * (total > 0 ? initial[to] / total : 1);
  });
  return state;
}

bool is_at_rest(const Model& model, const State& state, double tolerance) {
  return is_at_rest(model, terms_of(model), state, tolerance);
}

bool is_at_rest(const Model& model, const std::vector<Flow>& terms, const State& state, double tolerance) {
  const auto [net, gross] = changes_at(model, terms, state);
  for (std::size_t i = 0; i < state.size(); ++i) {
    if (!std::isnan(state[i]) && !(std::abs(net[i]) <= tolerance * gross[i])) return false;
  }
  return true;
}

DiseaseFree find_disease_free(const Model& started, const Infection& infection,
                              const Populations& populations) {
  const State start = returned_state(started, infection, emptied_by_return(infection, populations));
  DiseaseFree result{find_demography(started, infection, populations, start), start};
  if (!result.demography.period && is_at_rest(result.demography.model, start, 1e-14)) return result;
  try {
    SteadyStateSearch search(started, result);
    if (!search.bring_parameters_round()) {
      return find_disease_free(without_drift(started), infection, populations);
    }
    search.run();
  } catch (const Undefined& why) {
    throw Undefined(std::string("there is no disease-free state, because even without infection ") +
                    why.what());
  }
  const auto is_gone = [&](SymbolId id) {
    const auto amounts =
        std::span(result.state).subspan(started.symbols[id].offset, started.symbols[id].size);
    return std::ranges::max(amounts) <= 1e-11 * std::ranges::max(start);
  };
  if (!infection.susceptible.empty() && std::ranges::all_of(started.states, is_gone)) {
    throw Undefined("there is no disease-free state, because even without infection the population dies out");
  }
  return result;
}

}  // namespace epic
