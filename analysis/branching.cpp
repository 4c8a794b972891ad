#include "analysis/branching.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "analysis/answer.hpp"

namespace epic {
namespace {

using Weights = std::vector<std::pair<std::size_t, double>>;

// Reads off the coefficient of each case in a rate that is linear in the cases.
class Coefficients {
 public:
  Coefficients(const Model& model, Evaluator& evaluate) : model_(model), evaluate_(evaluate) {}

  Weights operator()(const Expr& rate) {
    found_.clear();
    collect(rate, 1);
    return found_;
  }

 private:
  bool is_case(const Symbol& symbol) const {
    return symbol.storage == Storage::State && symbol.offset >= model_.initial_state.size();
  }

  bool holds_cases(const Expr& expr) {
    if (!expr.has(trait::state)) return false;
    if (const auto known = linear_.find(expr.get()); known != linear_.end()) return known->second;
    const Symbol* symbol = expr->op == Op::Symbol ? &model_.symbols[expr->id] : nullptr;
    const bool holds =
        symbol == nullptr
            ? std::ranges::any_of(expr->operands, [&](const Expr& it) { return holds_cases(it); })
            : is_case(*symbol) || (symbol->storage == Storage::Computed && holds_cases(symbol->value));
    return linear_[expr.get()] = holds;
  }

  void collect(const Expr& expr, double weight) {
    if (weight == 0 || !holds_cases(expr)) return;
    switch (expr->op) {
      case Op::Symbol: return collect_symbol(expr, weight);
      case Op::Negate: return collect(expr[0], -weight);
      case Op::Add:
      case Op::Subtract:
        collect(expr[0], weight);
        return collect(expr[1], expr->op == Op::Add ? weight : -weight);
      case Op::Multiply: {
        const std::size_t linear = holds_cases(expr[0]) ? 0 : 1;
        return collect(expr[linear], weight * evaluate_(expr[1 - linear]));
      }
      case Op::Divide: return collect(expr[0], weight / evaluate_(expr[1]));
      case Op::Sum: return evaluate_.for_each_term(expr, [&] { collect(expr[0], weight); });
      case Op::If: return collect(expr[evaluate_(expr[0]) != 0 ? 1 : 2], weight);
      case Op::Choose: return collect(expr[1 + static_cast<std::size_t>(evaluate_(expr[0]))], weight);
      default: throw Undefined("a rate is not in proportion to the cases");
    }
  }

  void collect_symbol(const Expr& reference, double weight) {
    const Symbol& symbol = model_.symbols[reference->id];
    if (is_case(symbol)) {
      found_.emplace_back(evaluate_.offset(reference) - model_.initial_state.size(), weight);
    } else {
      evaluate_.at(symbol.binders, evaluate_.element(reference), [&] { collect(symbol.value, weight); });
    }
  }

  const Model& model_;
  Evaluator& evaluate_;
  std::unordered_map<const Node*, bool> linear_;
  Weights found_;
};

// What can befall one case: at some rate, one instance of a reaction changes the numbers of cases.
struct Offspring {
  std::vector<Weights> changes;
  /// For each place, the positions of the changes that a case there brings about, with their rates.
  std::vector<Weights> causes;
  std::size_t size = 0;

  // The probability at one place that fits those at the others. Where the case lives on, its own is taken to
  // the other side, which spares an iteration for each of the many doses that it may shed.
  double extinction_at(std::size_t place, const std::vector<double>& others) const {
    double ending = 0;
    double rest = 0;
    for (const auto& [position, rate] : causes[place]) {
      double product = 1;
      bool lives_on = true;
      for (const auto& [changed, count] : changes[position]) {
        lives_on = lives_on && count > 0;
        if (count > 0) product *= count == 1 ? others[changed] : std::pow(others[changed], count);
      }
      ending += lives_on ? 0 : rate * product;
      rest += lives_on ? rate * (1 - product) : rate;
    }
    return rest > 0 ? ending / rest : 0;
  }

  // From zero, the iteration rises to the least solution, which is the right one.
  std::vector<double> extinction(const std::vector<bool>& is_infected) const {
    constexpr std::size_t max_work = 100'000'000;
    std::vector<double> probabilities(causes.size());
    for (std::size_t i = 0; i < causes.size(); ++i) probabilities[i] = is_infected[i] ? 0 : 1;
    double before = HUGE_VAL;
    for (std::size_t work = 0; work < max_work; work += size + causes.size()) {
      double rise = 0;
      for (std::size_t place = causes.size(); place-- > 0;) {
        if (!is_infected[place]) continue;
        const double next = extinction_at(place, probabilities);
        rise = std::max(rise, next - std::exchange(probabilities[place], next));
      }
      // The rises fall off geometrically, or at the threshold itself as the inverse square of their number.
      const bool is_there = rise < before && rise * rise <= 1e-11 * (before - rise) && std::isfinite(before);
      if (rise == 0 || is_there || (rise < 1e-11 && work > 1000 * size)) return probabilities;
      before = rise;
    }
    throw Undefined("the iteration for the branching process did not converge");
  }
};

}  // namespace

Branching::Branching(Model started, const Infection& infection)
    : model_(std::move(started)), infected_(infection.infected) {
  PerCase per_case(model_, infected_);
  for (Flow flow : infection.terms) {
    std::erase_if(flow.changes, [&](const Amount& it) { return !infected_.contains(it.state->id); });
    if (flow.changes.empty()) continue;
    if (flow.reaction == nullptr) {
      throw Undefined("equations do not say which changes happen together, as reactions do");
    }
    if (std::ranges::any_of(flow.changes,
                            [](const Amount& it) { return it.count != std::floor(it.count); })) {
      throw Undefined(flow.title + " does not move whole individuals");
    }
    flow.rate = per_case(flow.rate);
    flows_.push_back(std::move(flow));
  }
}

std::vector<double> Branching::extinction_by_place(double t, const State& state,
                                                   std::span<const double> constants) {
  constexpr std::size_t max_causes = 1'000'000;
  std::copy_n(constants.begin(), std::min(constants.size(), model_.constants.size()),
              model_.constants.begin());
  const std::size_t size = model_.initial_state.size();
  State with_cases(state.begin(), state.begin() + static_cast<std::ptrdiff_t>(size));
  with_cases.resize(2 * size);
  std::vector<bool> is_infected(size);
  for (const SymbolId id : infected_) {
    for (std::size_t i = model_.symbols[id].offset; i < model_.symbols[id].offset + model_.symbols[id].size;
         ++i) {
      is_infected[i] = true;
      with_cases[i] = 1e-40;
      with_cases[size + i] = 1;
    }
  }
  Evaluator evaluate(model_, model_.constants, with_cases, t);
  Coefficients coefficients(model_, evaluate);
  Offspring offspring{{}, std::vector<Weights>(size)};
  for (const Flow& flow : flows_) {
    evaluate.for_each(flow.loop, [&] {
      Weights& changes = offspring.changes.emplace_back();
      for (const Amount& it : flow.changes) changes.emplace_back(evaluate.offset(it.state), it.count);
      for (const auto& [place, rate] : coefficients(flow.rate)) {
        if (!is_infected[place] || std::abs(rate) < 1e-30) continue;
        const auto takes_others = [own = place](const auto& it) {
          return it.second < 0 && it != std::pair(own, -1.0);
        };
        if (!(rate > 0) || std::ranges::any_of(changes, takes_others)) {
          throw Undefined(flow.title + " does not act on each case by itself");
        }
        offspring.causes[place].emplace_back(offspring.changes.size() - 1, rate);
        if (++offspring.size > max_causes) throw Undefined("there are too many kinds of case and contact");
      }
    });
  }
  return offspring.extinction(is_infected);
}

}  // namespace epic
