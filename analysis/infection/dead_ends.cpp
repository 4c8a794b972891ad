#include "analysis/infection/dead_ends.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "analysis/infection/names.hpp"
#include "compiler/check/probe.hpp"
#include "compiler/model/sources.hpp"

namespace epic {
namespace {

class DeadEnds {
 public:
  DeadEnds(const Model& model, const Infection& infection)
      : model_(model), infection_(infection), needs_cases_(model, infection.infected, false) {
    const auto is_spontaneous = [&](const Move& it) { return !needs_cases_(it.rate); };
    without_infection_ = reached_by(infection.moves, infection.susceptible, is_spontaneous);
    after_infection_ = later_than(infection.infected);
  }

  enum Verdict : std::uint8_t { Behaviour, Infects, Doubtful };

  Verdict judge(const Move& move) {
    if (!move.is_between_states() || move.from->id == move.to->id || !needs_cases_(move.rate)) {
      return Behaviour;
    }
    const SymbolId from = move.from->id;
    const SymbolId to = move.to->id;
    const bool has_been_infected =
        after_infection_.contains(from) && !is_susceptible(from) && !without_infection_.contains(from);
    if (infection_.infected.contains(from) || infection_.infected.contains(to) || has_been_infected ||
        is_susceptible(to) || is_named_immunised(model_, to) ||
        !Vanishing(model_, {from}, false)(move.rate)) {
      return Behaviour;
    }
    const Symbols course = course_from(to, from);
    if (!is_of_transmitting_population(from)) return affects_transmission(course) ? Behaviour : Infects;

    const auto is_recovered = [&](SymbolId id) {
      return id != to && !is_susceptible(id) && after_infection_.contains(id) &&
             !without_infection_.contains(id);
    };
    if (std::ranges::any_of(course, is_recovered) && !after_infection_.contains(to)) return Infects;
    // Quarantined contacts share the force of infection, but come out susceptible where cases do not.
    const bool comes_back =
        !after_infection_.contains(to) && (course.contains(from) || overlap(course, infection_.susceptible));
    if (comes_back) return shares_force(move) && cases_come_back() ? Infects : Behaviour;
    if (shares_force(move)) return Infects;
    if (!has_form_of_infection(move)) return Behaviour;
    return is_passed_through(to) && !after_infection_.contains(to) ? Infects : Doubtful;
  }

  // The states in which those infected by the move sit out their infection.
  Symbols states_of(const Move& move) const {
    Symbols states = course_from(move.to->id, move.from->id);
    std::erase_if(states, [&](SymbolId id) {
      return id == move.from->id || is_susceptible(id) || after_infection_.contains(id) ||
             without_infection_.contains(id) || !is_passed_through(id) ||
             (id != move.to->id && leads_to(id, move.from->id));
    });
    return states;
  }

 private:
  bool is_susceptible(SymbolId id) const { return infection_.susceptible.contains(id); }

  Symbols later_than(const Symbols& states) const {
    return reached_by(infection_.moves, states, [&](const Move& it) { return !is_susceptible(it.from->id); });
  }

  Symbols course_from(SymbolId first, SymbolId pool) const {
    Symbols course = reached_by(infection_.moves, {first}, [&](const Move& it) {
      return it.from->id != pool && !is_susceptible(it.from->id);
    });
    course.insert(first);
    return course;
  }

  bool leads_to(SymbolId from, SymbolId to) const {
    return std::ranges::any_of(infection_.moves, [&](const Move& it) {
      return it.is_between_states() && it.from->id == from && it.to->id == to;
    });
  }

  // Whether it is left for anything but another stratum, or a death that needs no infection.
  bool is_passed_through(SymbolId id) const {
    return std::ranges::any_of(infection_.moves, [&](const Move& it) {
      return it.is_between_states() && it.from->id == id && it.to->id != id &&
             (!without_infection_.contains(it.to->id) || !is_end(it.to->id) || is_named_recovered(it.to->id));
    });
  }

  bool is_named_recovered(SymbolId id) const { return declared_name(model_, id).starts_with('R'); }

  bool is_end(SymbolId id) const {
    return std::ranges::none_of(infection_.moves,
                                [&](const Move& it) { return it.from && it.from->id == id; });
  }

  bool is_of_transmitting_population(SymbolId id) const {
    const auto any_move = [](const Move&) { return true; };
    return is_susceptible(id) || without_infection_.contains(id) ||
           overlap(reached_by(infection_.moves, {id}, any_move), infection_.susceptible) ||
           overlap(reached_by(infection_.moves, {id}, any_move), recovered_only());
  }

  Symbols recovered_only() const {
    Symbols states = after_infection_;
    std::erase_if(states, [&](SymbolId id) { return without_infection_.contains(id); });
    return states;
  }

  bool affects_transmission(const Symbols& states) const {
    return std::ranges::any_of(infection_.terms, [&](const Flow& term) {
      const auto changes_cases = [&](const Amount& it) { return infection_.infected.contains(it.state->id); };
      return std::ranges::any_of(term.changes, changes_cases) &&
             overlap(states_driving(model_, term.rate), states);
    });
  }

  // As in SIS, where no state stands between being infected and being susceptible again.
  bool cases_come_back() const {
    return std::ranges::any_of(infection_.moves, [&](const Move& it) {
      return it.is_between_states() && infection_.infected.contains(it.from->id) && is_susceptible(it.to->id);
    });
  }

  // The parameters and named expressions that a rate grows with.
  void collect_factors(const Expr& expr, Symbols& found) const {
    if (expr->op == Op::Symbol) {
      const Symbol& symbol = model_.symbols[expr->id];
      if (symbol.storage == Storage::State || symbol.stages || !found.insert(expr->id).second) return;
      if (symbol.value && !symbol.is_opaque) collect_factors(symbol.value, found);
      return;
    }
    const std::size_t count = expr->op == Op::Divide ? 1 : expr->operands.size();
    for (std::size_t i = 0; i < count; ++i) collect_factors(expr[i], found);
  }

  bool shares_force(const Move& move) const {
    Symbols own;
    Symbols others;
    collect_factors(move.rate, own);
    for (const Move& it : infection_.infections) collect_factors(it.rate, others);
    return overlap(own, others);
  }

  // Whether it is in proportion to a known infection, whatever the state.
  bool has_form_of_infection(const Move& move) const {
    const auto rate_at = [&](const Move& it, std::size_t variant) {
      std::vector<double> state;
      const double scale = std::ranges::max(model_.initial_state);
      for (const SymbolId id : model_.states) {
        state.insert(state.end(), model_.symbols[id].size, scale * probe_fraction(id + 17 * variant) / 4);
      }
      Evaluator evaluate(model_, model_.constants, state, 0);
      return evaluate(total_over(it.loop, it.rate / it.from));
    };
    return std::ranges::any_of(infection_.infections, [&](const Move& known) {
      const double one = rate_at(move, 0) * rate_at(known, 1);
      return one != 0 && std::abs(one - rate_at(move, 1) * rate_at(known, 0)) <= 1e-9 * std::abs(one);
    });
  }

  const Model& model_;
  const Infection& infection_;
  Vanishing needs_cases_;
  /// Where susceptibles get to by themselves, as by vaccination or death, and where cases get to.
  Symbols without_infection_;
  Symbols after_infection_;
};

}  // namespace

void add_dead_ends(const Model& model, Infection& infection) {
  if (infection.susceptible.empty()) return;
  std::vector<Move> found;
  DeadEnds search(model, infection);
  for (const Move& move : infection.moves) {
    const DeadEnds::Verdict verdict = search.judge(move);
    if (verdict == DeadEnds::Infects && model.infected.empty()) {
      found.push_back(move);
      infection.dead_ends.merge(search.states_of(move));
    } else if (verdict != DeadEnds::Behaviour) {
      infection.doubtful.push_back(move);
    }
  }
  for (const Move& move : found) {
    infection.susceptible.insert(move.from->id);
    infection.infections.push_back(move);
  }
}

}  // namespace epic
