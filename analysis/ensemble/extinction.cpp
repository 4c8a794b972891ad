#include "analysis/ensemble/extinction.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "analysis/branching.hpp"
#include "analysis/disease_free.hpp"
#include "analysis/infection/hosts.hpp"
#include "analysis/timeline.hpp"
#include "runtime/extremum.hpp"

namespace epic {
namespace {

double count_in(const Model& model, SymbolId id, std::span<const double> state) {
  const Symbol& stored = model.symbols[model.symbols[id].stages.value_or(id)];
  const auto counts = state.subspan(stored.offset, stored.size);
  return std::accumulate(counts.begin(), counts.end(), 0.0);
}

double usual_limit(double size) { return std::ceil(std::cbrt(size * size) - 1e-9); }

// Some susceptibles, and what becomes of those who are infected.
struct Group {
  double size = 0;
  /// The rates of infection, and the same weighted by the probability that the case's chain then dies out.
  double rate = 0;
  double ending = 0;

  void add(const Group& other) {
    size += other.size;
    rate += other.rate;
    ending += other.ending;
  }

  // Where most cases lead nowhere, as most infected mosquitoes do, a minor outbreak has many. It takes so
  // many that all their chains dying out is out of the question, but no more than a major outbreak would
  // have.
  double limit() const {
    const double survival = rate > 0 ? -std::log(ending / rate) : HUGE_VAL;
    const double enough = survival > 0 ? std::max(20.0, 20 / survival) : HUGE_VAL;
    return std::max(usual_limit(size), std::ceil(std::min(enough, std::max(size / 4, 20.0))));
  }
};

class LimitSearch {
 public:
  LimitSearch(Model& model, const Model& started, const Infection& infection)
      : model_(model),
        started_(started),
        infection_(infection),
        state_(returned_state(started, infection, infection.infected)),
        extinction_(attempt([&] {
                      return Branching(started, infection).extinction_by_place(0, state_, started.constants);
                    }).value.value_or(std::vector<double>(state_.size()))) {}

  std::vector<Extinction::Limit> run() && {
    // Those who can only become dead ends start no outbreak.
    for (const Move& it : infection_.infections) {
      if (infection_.infected.contains(it.to->id)) add_tally(it.from->id);
    }
    for (const Move& it : infection_.infections) {
      if (tallies_.contains(it.from->id)) count(it);
    }
    const Populations populations = find_populations(started_, infection_);
    const Hosts hosts = find_hosts(started_, infection_, populations);
    std::vector<Extinction::Limit> limits;
    if (hosts.members.value) add_whole(*hosts.members.value, limits);
    if (!limits.empty() && groups_.size() == 1) return limits;
    for (const auto& [place, group] : groups_) {
      if (group.size > 0) limits.push_back({started_.state_name(place), group.limit(), {tally_of(place)}});
    }
    return limits;
  }

 private:
  void add_tally(SymbolId pool) {
    if (tallies_.contains(pool)) return;
    tallies_[pool] = model_.add_symbol(
        {.name = "(cases)", .kind = SymbolKind::Cumulative, .binders = model_.symbols[pool].binders});
    model_.place_state(tallies_[pool]);
  }

  std::pair<SymbolId, std::size_t> tally_of(std::size_t place) const {
    const SymbolId pool = started_.state_symbol(place);
    return {tallies_.at(pool), place - started_.symbols[pool].offset};
  }

  void count(const Move& move) {
    const Reaction* reaction = infection_.terms[move.term].reaction;
    if (reaction == nullptr) return;
    model_.reactions[static_cast<std::size_t>(reaction - started_.reactions.data())].tallies.push_back(
        model_.reference(tallies_.at(move.from->id), move.from->operands));
    State with_cases = state_;
    for (const SymbolId id : infection_.infected) {
      std::fill_n(&with_cases[started_.symbols[id].offset], started_.symbols[id].size, 1);
    }
    Evaluator evaluate(started_, started_.constants, with_cases, 0);
    evaluate.for_each(move.loop, [&] {
      const double rate = evaluate(move.rate);
      const double ending = extinction_[evaluate.offset(move.to)];
      Group& group = groups_[evaluate.offset(move.from)];
      group.add({0, rate, rate * ending});
      group.size = state_[evaluate.offset(move.from)];
      if (rate > 0) endings_.insert(std::round(1e6 * ending));
    });
  }

  void add_whole(const Subpopulation& hosts, std::vector<Extinction::Limit>& limits) const {
    Extinction::Limit limit{};
    Group whole;
    for (const auto& [place, group] : groups_) {
      const auto [tally, element] = tally_of(place);
      const Expr state = started_.element_reference(started_.state_symbol(place), element);
      if (Evaluator(started_)(membership(started_, hosts, state)) == 0) continue;
      limit.tallies.emplace_back(tally, element);
      whole.add(group);
    }
    whole.size = size_of(started_, hosts, started_.initial_state);
    limit.cases = endings_.size() > 1 ? whole.limit() : usual_limit(whole.size);
    if (!limit.tallies.empty() && whole.size > 0) limits.push_back(std::move(limit));
  }

  Model& model_;
  const Model& started_;
  const Infection& infection_;
  State state_;
  std::vector<double> extinction_;
  /// For each susceptible compartment, and for each of its places in the state.
  std::map<SymbolId, SymbolId> tallies_;
  std::map<std::size_t, Group> groups_;
  /// The different probabilities that a new case leads nowhere.
  std::set<double> endings_;
};

// Where no reaction turns a susceptible into a case, every gain of the infected counts.
Extinction::Limit limit_on_gains(Model& model, const Symbols& infected, double size) {
  const SymbolId tally = model.add_symbol({.name = "(cases)", .kind = SymbolKind::Cumulative});
  model.place_state(tally);
  for (Reaction& reaction : model.reactions) {
    double gain = 0;
    for (const Amount& change : net_changes(reaction)) {
      gain += infected.contains(change.state->id) ? change.count : 0;
    }
    if (gain > 0) reaction.tallies.push_back(model.reference(tally));
  }
  return {"", usual_limit(size), {{tally, 0}}};
}

// Where the susceptibles are only a factor such as `N - I - R`: the number of cases at which it runs out.
std::optional<double> implied_population(const Model& started, const Infection& infection) {
  const auto goes_on_with = [&](double cases) {
    State state = started.initial_state;
    std::size_t places = 0;
    for (const SymbolId id : infection.infected) places += started.symbols[id].size;
    for (const SymbolId id : infection.infected) {
      std::fill_n(&state[started.symbols[id].offset], started.symbols[id].size,
                  cases / static_cast<double>(places));
    }
    return std::ranges::any_of(infection.new_infections, [&](const Flow& it) {
      return Evaluator(started, started.constants, state, 0)(total_over(it.loop, it.rate)) > 0;
    });
  };
  constexpr double most = 1e12;
  if (!goes_on_with(1) || goes_on_with(most)) return std::nullopt;
  return std::round(onset([&](double cases) { return !goes_on_with(cases); }, 1, most));
}

}  // namespace

std::optional<Extinction> Extinction::watch(Model& model) {
  const Model started = after_start(model);
  Symbols compartments(model.states.begin(), model.states.end());
  std::erase_if(compartments, [&](SymbolId id) { return model.symbols[id].kind != SymbolKind::Compartment; });
  const Answer<Infection> infection = attempt([&] { return find_infection(started); });
  if (!infection.value && compartments.size() != 1) return std::nullopt;
  const Symbols infected = compartments.size() == 1 ? compartments : infection.get().infected;
  if (initial_amount(started, infected) == 0) return std::nullopt;
  Extinction it;
  it.infected_.assign(infected.begin(), infected.end());
  const double everyone = initial_amount(started, compartments);
  if (compartments.size() > 1 && !infection.get().infections.empty()) {
    it.limits_ = LimitSearch(model, started, infection.get()).run();
  } else if (const auto size =
                 infection.value ? implied_population(started, infection.get()) : std::nullopt) {
    it.limits_ = {limit_on_gains(model, infected, *size)};
  } else if (everyone > initial_amount(started, infected)) {
    it.limits_ = {limit_on_gains(model, infected, everyone)};
  }
  return it;
}

Extinction::Outcome Extinction::outcome_of(const Model& staged, std::span<const double> state) const {
  for (const Limit& limit : limits_) {
    double cases = 0;
    for (const auto& [tally, element] : limit.tallies) cases += state[staged.symbols[tally].offset + element];
    if (cases >= limit.cases) return TookOff;
  }
  const bool is_over =
      std::ranges::all_of(infected_, [&](SymbolId id) { return count_in(staged, id, state) == 0; });
  return is_over ? DiedOutEarly : Undecided;
}

}  // namespace epic
