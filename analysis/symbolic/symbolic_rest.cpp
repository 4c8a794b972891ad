#include "analysis/symbolic/symbolic_rest.hpp"

#include <algorithm>

#include "analysis/limit.hpp"
#include "compiler/check/conservation.hpp"

namespace epic {
namespace {

class SymbolicRest {
 public:
  SymbolicRest(Reproduction& reproduction, Fractions& fractions)
      : model_(reproduction.model()),
        numeric_(reproduction.disease_free()),
        fractions_(fractions),
        flows_(declared_flows(numeric_.demography.model)),
        returned_(SymbolicState::initial(model_, fractions)) {
    const Infection& infection = reproduction.infection();
    Symbols emptied = emptied_by_return(infection, reproduction.populations());
    return_to_susceptibles(infection, emptied);
    for (const SymbolId id : model_.states) {
      if (initial_amount(model_, id) == 0 && !infection.susceptible.contains(id)) emptied.insert(id);
    }
    const Symbols empty = staying_empty(numeric_.demography.model, flows_, emptied, false);
    Symbols moved;
    for (const Flow& flow : flows_) {
      for (const Amount& change : flow.changes) moved.insert(change.state->id);
    }
    for (std::size_t place = 0; place < model_.declared_state_size(); ++place) {
      const SymbolId id = model_.state_symbol(place);
      if (moved.contains(id) && !empty.contains(id)) unknowns_.push_back(place);
    }
  }

  Column find() {
    if (is_at_rest(returned_)) return returned_;
    if (Column solved = by_linear_solution(); fits(solved) && is_at_rest(solved)) return solved;
    // A population that is held at its size, or that goes round, is not at rest. The formula is checked
    // anyway.
    return returned_;
  }

 private:
  void return_to_susceptibles(const Infection& infection, const Symbols& emptied) {
    const Column initial = returned_;
    for (const SymbolId id : emptied) {
      std::fill_n(&returned_[model_.symbols[id].offset], model_.symbols[id].size, Fraction{});
    }
    for_each_return(model_, infection, [&](std::size_t from, const std::vector<std::size_t>& targets) {
      Fraction total;
      for (const std::size_t to : targets) total = fractions_.add(total, initial[to]);
      for (const std::size_t to : targets) {
        const Fraction share = targets.size() == 1 ? Fraction{1} : initial[to] / total;
        returned_[to] = fractions_.add(returned_[to], share * initial[from]);
      }
    });
  }

  Column rates_at(const Column& state) {
    return SymbolicState(numeric_.demography.model, fractions_, state).rates(flows_);
  }

  bool is_at_rest(const Column& state) { return std::ranges::all_of(rates_at(state), &Fraction::is_zero); }

  bool fits(const Column& state) const {
    const double scale = std::ranges::max(numeric_.state);
    return numeric_.demography.period || std::ranges::all_of(unknowns_, [&](std::size_t place) {
             const double value = fractions_.value_of(state[place]);
             return is_close(value, numeric_.state[place]) ||
                    std::abs(value - numeric_.state[place]) < 1e-12 * scale;
           });
  }

  Column moved_by(std::int32_t step, std::optional<std::size_t> only = std::nullopt) {
    Column state = returned_;
    for (const std::size_t place : unknowns_) {
      if (only.value_or(place) == place) state[place] = fractions_.add(state[place], {step});
    }
    return state;
  }

  // Logistic growth is not linear, but its rate for each head is.
  void find_bent_rates() {
    const Column base = rates_at(returned_);
    const Column once = rates_at(moved_by(1));
    const Column twice = rates_at(moved_by(2));
    for (const std::size_t place : unknowns_) {
      const Fraction bend =
          fractions_.subtract(fractions_.add(twice[place], base[place]), Fraction{2} * once[place]);
      if (!bend.is_zero()) bent_.push_back(place);
    }
  }

  Column linear_rates_at(const Column& state) {
    Column rates = rates_at(state);
    for (const std::size_t place : bent_) rates[place] = rates[place] / state[place];
    return rates;
  }

  // Solves for the move away from the returned state that keeps every law and brings the rates to zero.
  Column by_linear_solution() {
    const std::size_t count = unknowns_.size();
    std::vector<Column> rows;
    for (const Model* model : {&model_, &numeric_.demography.model}) {
      for (const Law& law : derive_laws(*model).list) {
        Column& row = rows.emplace_back(count + 1);
        for (const auto& [place, weight] : law.weights) {
          const auto k = static_cast<std::size_t>(std::ranges::find(unknowns_, place) - unknowns_.begin());
          if (k < count) row[k] = {Rational::decimal(weight)};
        }
      }
    }
    const std::size_t first = rows.size();
    find_bent_rates();
    const Column base = linear_rates_at(returned_);
    for (const std::size_t place : unknowns_) rows.emplace_back(count + 1).back() = -base[place];
    for (std::size_t k = 0; k < count; ++k) {
      const Column rates = linear_rates_at(moved_by(1, unknowns_[k]));
      for (std::size_t i = 0; i < count; ++i) {
        rows[first + i][k] = fractions_.subtract(rates[unknowns_[i]], base[unknowns_[i]]);
      }
    }
    Column state = returned_;
    for (const auto& [k, move] : solve_rows(std::move(rows), count, fractions_)) {
      state[unknowns_[k]] = fractions_.add(state[unknowns_[k]], move[0]);
    }
    return state;
  }

  const Model& model_;
  const DiseaseFree& numeric_;
  Fractions& fractions_;
  std::vector<Flow> flows_;
  Column returned_;
  std::vector<std::size_t> unknowns_;
  std::vector<std::size_t> bent_;
};

}  // namespace

Column symbolic_disease_free(Reproduction& reproduction, Fractions& fractions) {
  return SymbolicRest(reproduction, fractions).find();
}

}  // namespace epic
