#include "analysis/demography.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "analysis/answer.hpp"
#include "analysis/campaigns.hpp"
#include "analysis/limit.hpp"
#include "analysis/timeline.hpp"
#include "compiler/check/probe.hpp"
#include "compiler/model/path.hpp"
#include "compiler/model/sources.hpp"
#include "compiler/model/stages.hpp"
#include "numeric/graph.hpp"

namespace epic {
namespace {

class DemographySearch {
 public:
  DemographySearch(const Model& started, const Infection& infection, const Populations& populations,
                   const State& start)
      : model_(started),
        infection_(infection),
        populations_(populations),
        start_(start),
        result_{started},
        forcing_(result_.model),
        campaigns_(started, infection.infected, forcing_),
        needs_cases_(started, infection.infected, false),
        counters_(find_counters(started)),
        has_births_(start.size()),
        has_deaths_(start.size()) {}

  Demography run() && {
    choose_events();
    make_probe();
    for (const Move& move : infection_.moves) survey(move);
    for (const Event* event : events_) survey(*event);
    cycles_ = strong_components(start_.size(), paths_);
    groups_ = connected_components(start_.size(), links_);
    find_turnover();

    Model& model = result_.model;
    model.reactions.clear();
    model.equations.clear();
    model.events.clear();
    model.inputs.clear();
    model.path.clear();
    for (const Flow& term : infection_.terms) keep_if_renewed(term);
    for (const Move& move : active_) keep_if_reversible(move);
    for (const Event* event : events_) keep_unless_one_way(*event);
    const auto does_nothing = [&](const Event& it) { return idle_.contains(it.span.begin); };
    if (std::ranges::all_of(model.events, does_nothing)) model.events.clear();
    for (Event& event : model.events) make_periodic(event);
    result_.period = forcing_.period();
    collect_renewed();
    return std::move(result_);
  }

 private:
  SymbolId stored(SymbolId id) const { return model_.symbols[id].stages.value_or(id); }
  bool is_infected(const Expr& state) const {
    return state && infection_.infected.contains(stored(state->id));
  }
  bool is_counter(const Expr& state) const { return counters_[model_.symbols[state->id].offset]; }

  void leave_out(const std::string& title) {
    if (std::ranges::count(result_.left_out, title) == 0) result_.left_out.push_back(title);
  }

  // Not those that bring in cases, which are no part of how cases multiply.
  void choose_events() {
    for (const Event& event : model_.events) {
      const auto seeds = [&](const Assignment& it) {
        return is_infected(it.target) && !needs_cases_(it.value);
      };
      if (!repeats_for_ever(event) || std::ranges::any_of(event.assignments, seeds)) continue;
      if (std::ranges::any_of(event.assignments, [&](const Assignment& it) {
            return is_random(it) && is_infected(it.target);
          })) {
        throw Undefined("an event draws the number of cases at random, again and again");
      }
      events_.push_back(&event);
    }
  }

  // Something in every state that anything but infection can fill.
  void make_probe() {
    Symbols unfilled = infection_.infected;
    for (const SymbolId id : model_.states) {
      const auto values = std::span(start_).subspan(model_.symbols[id].offset, model_.symbols[id].size);
      if (std::ranges::all_of(values, [](double it) { return it == 0; })) unfilled.insert(id);
    }
    do {
      empty_ = unfilled = staying_empty(model_, infection_.terms, unfilled, true);
      for (const Event* event : events_) {
        for (const Assignment& it : event->assignments) {
          if (!is_infected(it.target) && !Vanishing(model_, empty_, true)(it.value)) {
            unfilled.erase(stored(it.target->id));
          }
        }
      }
    } while (unfilled != empty_);
    empty_.insert(infection_.infected.begin(), infection_.infected.end());
    const double largest = std::ranges::max(start_);
    probe_ = probe_state(model_, largest > 0 ? largest : 1, 0);
    for (const SymbolId id : empty_) {
      std::fill_n(&probe_[model_.symbols[id].offset], model_.symbols[id].size, 0);
    }
  }

  void link(std::size_t from, std::size_t to) {
    paths_.emplace_back(from, to);
    if (!counters_[to]) links_.emplace_back(from, to);
  }

  // Calls `body` for each instance of the move that is, or at some time of the cycle may be, going on.
  template <class Body>
  void for_each_active(const Move& move, Body&& body) {
    const bool is_cyclic = campaigns_.is_cyclic(move.rate) && !Vanishing(model_, empty_, false)(move.rate);
    Evaluator evaluate(model_, model_.constants, probe_, 0);
    Evaluator at_start(model_, model_.constants, start_, 0);
    evaluate.for_each(move.loop, [&] {
      at_start.bind(move.loop.binders, evaluate.combination(move.loop.binders));
      if (is_cyclic || evaluate(move.rate) != 0 || at_start(move.rate) != 0) body(evaluate);
    });
  }

  // Alarm closes the circle of a behaviour that wears off, and raises a level of awareness that fades.
  void survey_reaction_to_cases(const Move& move) {
    const auto is_this = [&](const Move& it) { return it.term == move.term && it.to.get() == move.to.get(); };
    if (!move.to || std::ranges::any_of(infection_.infections, is_this)) return;
    Evaluator evaluate(model_);
    evaluate.for_each(move.loop, [&] {
      if (move.from) paths_.emplace_back(evaluate.offset(move.from), evaluate.offset(move.to));
      if (!move.from && populations_.of(move.to->id) == nullptr) has_births_[evaluate.offset(move.to)] = true;
    });
  }

  void survey(Move move) {
    if (is_infected(move.from) || is_infected(move.to)) return;
    if (needs_cases_(move.rate)) return survey_reaction_to_cases(move);
    const Expr written = std::exchange(move.rate, campaigns_(move.rate));
    if (!same(written, move.rate) && !Vanishing(model_, empty_, true)(written)) {
      leave_out(infection_.terms[move.term].title);
    }
    const bool limits_itself = !move.from && has_depletion(model_, move.rate);
    bool is_active = false;
    for_each_active(move, [&](Evaluator& evaluate) {
      is_active = true;
      if (move.is_between_states()) link(evaluate.offset(move.from), evaluate.offset(move.to));
      if (!move.from) has_births_[evaluate.offset(move.to)] = true;
      if (limits_itself) has_deaths_[evaluate.offset(move.to)] = true;
      if (move.from && (!move.to || is_counter(move.to))) has_deaths_[evaluate.offset(move.from)] = true;
    });
    if (is_active) active_.push_back(std::move(move));
  }

  void survey(const Event& event) {
    Evaluator evaluate(model_);
    evaluate.for_each(event.loop, [&] {
      for (const Assignment& it : event.assignments) {
        if (is_of_parameter(model_, it) || is_infected(it.target)) continue;
        evaluate.for_each(it.loop, [&] {
          const std::size_t to = places_of(model_, it.target->id, evaluate.element(it.target)).first;
          for_each_place_in(model_, it.value, evaluate, [&](std::size_t from) {
            const SymbolId source = model_.state_symbol(from);
            if (empty_.contains(source) ||
                populations_.of(source) != populations_.of(stored(it.target->id))) {
              return;
            }
            link(from, to);
            event_paths_[&event].emplace_back(from, to);
          });
        });
      }
    });
    State with_cases = probe_;
    for (double& amount : with_cases) amount = amount == 0 ? 1e-40 : amount;
    const auto after = effect_of(model_, event, with_cases);
    bool is_idle = after && after->constants == model_.constants &&
                   std::ranges::none_of(event.assignments,
                                        [](const Assignment& it) { return it.value.has(trait::time); });
    for (std::size_t i = 0; i < probe_.size() && is_idle; ++i) {
      is_idle = counters_[i] || after->state[i] == with_cases[i];
    }
    if (is_idle) idle_.insert(event.span.begin);
  }

  // For each group that the event changes the size of, whether it grows. A fixed number of births shows in a
  // small population, and deaths in a large one.
  std::set<std::pair<std::size_t, bool>> size_changes(const Event& event) const {
    std::set<std::pair<std::size_t, bool>> changes;
    for (const double scale : {1e-6, 1.0, 1e6}) {
      State before = probe_;
      for (double& amount : before) amount *= scale;
      const auto after = effect_of(model_, event, before);
      std::map<std::size_t, std::pair<double, double>> totals;
      for (std::size_t i = 0; i < before.size() && after; ++i) {
        if (counters_[i]) continue;
        totals[groups_[i]].first += before[i];
        totals[groups_[i]].second += after->state[i];
      }
      for (const auto& [group, total] : totals) {
        if (std::abs(total.second - total.first) > 1e-11 * total.first) {
          changes.emplace(group, total.second > total.first);
        }
      }
    }
    return changes;
  }

  void find_turnover() {
    std::set<std::pair<std::size_t, bool>> changes;
    for (const Event* event : events_) changes.merge(size_changes(*event));
    for (std::size_t i = 0; i < start_.size(); ++i) {
      if (has_births_[i]) changes.emplace(groups_[i], true);
      if (has_deaths_[i]) changes.emplace(groups_[i], false);
    }
    for (const std::size_t group : groups_) {
      is_renewed_.push_back(changes.contains({group, true}) && changes.contains({group, false}));
    }
  }

  template <class Test>
  Expr where(const Loop& loop, Test&& test) const {
    std::vector<double> weights(static_cast<std::size_t>(model_.combinations(loop.binders)), NAN);
    Evaluator evaluate(model_);
    double any = 0;
    evaluate.for_each(loop,
                      [&] { any = weights[evaluate.combination(loop.binders)] = test(evaluate) ? 1 : 0; });
    std::ranges::replace_if(weights, [](double it) { return std::isnan(it); }, any);
    return by_instance(model_, loop.binders, std::move(weights));
  }

  void add(Flow flow, const Expr& weight) {
    if (weight.is_number(0) || flow.rate.is_number(0)) return;
    flow.rate = weight * forcing_(flow.rate);
    result_.model.reactions.push_back(as_reaction(flow));
  }

  void keep_if_renewed(const Flow& term) {
    if (std::ranges::count(is_renewed_, true) == 0 || needs_cases_(term.rate)) return;
    const Expr rate = campaigns_(term.rate);
    for (const Amount& change : term.changes) {
      if (is_infected(change.state) || is_counter(change.state)) continue;
      add({term.title, term.span, term.loop, rate, {change}},
          where(term.loop, [&](Evaluator& it) { return is_renewed_[it.offset(change.state)]; }));
    }
  }

  // A variable that is the phase of a cycle, or half of an oscillator, only seems to run one way.
  void refuse_hidden_cycle(const Move& move, SymbolId id) const {
    if (model_.symbols[id].kind != SymbolKind::Variable || populations_.of(id) != nullptr) return;
    const Dependents following(model_, {id});
    const Symbols drivers = states_driving(model_, move.rate);
    bool goes_round = false;
    for (const Flow& term : infection_.terms) {
      const SymbolId other = term.changes.empty() ? id : term.changes[0].state->id;
      goes_round = goes_round || (other != id && drivers.contains(other) && term.reaction == nullptr &&
                                  states_driving(model_, term.rate) == Symbols{id});
      goes_round = goes_round || has_phase(term.rate, following);
    }
    for (const Symbol& it : model_.symbols) {
      goes_round = goes_round || (it.kind == SymbolKind::Let && has_phase(it.value, following));
    }
    if (!goes_round) return;
    throw Undefined("the rates may go round with " + declared_name(model_, id) +
                    "; write the cycle with t, as in cos(2*pi*t/year)");
  }

  static bool has_phase(const Expr& expr, const Dependents& phases) {
    bool found = false;
    visit(expr, [&](const Expr& node) {
      found = found ||
              ((node->op == Op::Sin || node->op == Op::Cos || node->op == Op::Mod) && phases.are_in(node[0]));
    });
    return found;
  }

  void keep_if_reversible(const Move& move) {
    const Flow& term = infection_.terms[move.term];
    const Expr& own = move.from ? move.from : move.to;
    const auto is_reversible = [&](Evaluator& it) {
      return move.is_between_states() && cycles_[it.offset(move.from)] == cycles_[it.offset(move.to)];
    };
    for_each_active(move, [&](Evaluator& it) {
      if (is_renewed_[it.offset(own)] || is_counter(own) || is_reversible(it)) return;
      refuse_hidden_cycle(move, own->id);
      leave_out(term.title);
    });
    if (!move.is_between_states()) return;
    add({term.title, term.span, move.loop, move.rate, {{move.from, -1}, {move.to, 1}}},
        where(move.loop, [&](Evaluator& it) { return !is_renewed_[it.offset(own)] && is_reversible(it); }));
  }

  void keep_unless_one_way(const Event& event) {
    const auto drains = [&](const auto& path) {
      return !is_renewed_[path.first] && cycles_[path.first] != cycles_[path.second];
    };
    const auto resizes = [&](const auto& change) {
      return !is_renewed_[static_cast<std::size_t>(std::ranges::find(groups_, change.first) -
                                                   groups_.begin())];
    };
    if (std::ranges::any_of(event_paths_[&event], drains) ||
        std::ranges::any_of(size_changes(event), resizes)) {
      return leave_out("the event at " + event.span.location());
    }
    result_.model.events.push_back(event);
  }

  // Its first time comes within one period, and after 0, as the events at 0 have happened.
  void make_periodic(Event& event) {
    event.time = event.period - apply(Op::Mod, {-event.time, event.period});
    for (Assignment& it : event.assignments) it.value = forcing_(it.value);
    Evaluator evaluate(model_);
    evaluate.for_each(event.loop, [&] { forcing_.add_period(evaluate(event.period)); });
  }

  // Those who are born of others of their population grow along with them.
  void collect_renewed() {
    for (const Move& move : active_) {
      if (move.from) continue;
      const Symbols* population = populations_.of(move.to->id);
      for_each_active(move, [&](Evaluator& evaluate) {
        const std::size_t child = evaluate.offset(move.to);
        for_each_place_in(model_, move.rate, evaluate, [&](std::size_t parent) {
          if (is_renewed_[parent] && groups_[parent] != groups_[child] && population != nullptr &&
              population->contains(model_.state_symbol(parent))) {
            links_.emplace_back(parent, child);
          }
        });
      });
    }
    const auto families = connected_components(start_.size(), links_);
    std::map<std::size_t, std::vector<std::size_t>> places;
    for (std::size_t i = 0; i < start_.size(); ++i) {
      if (is_renewed_[i] && !counters_[i]) places[families[i]].push_back(i);
    }
    for (auto& [family, members] : places) result_.renewed.push_back(std::move(members));
  }

  const Model& model_;
  const Infection& infection_;
  const Populations& populations_;
  const State& start_;
  Demography result_;
  Forcing forcing_;
  Campaigns campaigns_;
  Vanishing needs_cases_;
  std::vector<bool> counters_;
  Symbols empty_;
  State probe_;
  std::vector<const Event*> events_;
  std::set<std::size_t> idle_;
  /// The moves that go on without infection, less their campaigns.
  std::vector<Move> active_;

  // These are of places in the state. A path is any way to get from one to another, and a link is one that is
  // open without infection, and does not end in a mere count.
  Edges paths_;
  Edges links_;
  std::map<const Event*, Edges> event_paths_;
  std::vector<bool> has_births_;
  std::vector<bool> has_deaths_;
  std::vector<std::size_t> cycles_;
  std::vector<std::size_t> groups_;
  std::vector<bool> is_renewed_;
};

}  // namespace

Demography find_demography(const Model& started, const Infection& infection, const Populations& populations,
                           const State& start) {
  return DemographySearch(started, infection, populations, start).run();
}

}  // namespace epic
