#include "compiler/check/conservation.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/algebra/expander.hpp"
#include "compiler/algebra/null_space.hpp"
#include "compiler/check/jumps.hpp"

namespace epic {
namespace {

using Generators = std::vector<SparseVector>;

Budget budget_for(const Model& model) { return Budget(2'000'000 + 100 * model.initial_state.size()); }

SparseVector changes_of(const Flow& flow, Evaluator& evaluator) {
  SparseVector changes;
  for (const Amount& change : flow.changes) {
    const auto [entry, is_new] =
        changes.try_emplace(evaluator.offset(change.state), Rational::decimal(change.count));
    if (!is_new) entry->second += Rational::decimal(change.count);
  }
  return changes;
}

// The weights, so far only as the events allow them: each event's jumps must cancel.
NullSpace kept_by_events(const Model& model, Budget& budget) {
  NullSpace weights(model.declared_state_size(), budget);
  Expander expand(model, OpenSums::Plain, budget);
  for_each_firing(model, expand, [&](const Event& /*event*/, const std::vector<Jump>& jumps) {
    std::map<Monomial, SparseVector> coefficients;
    for (const Jump& jump : jumps) {
      for (const auto& [monomial, coefficient] : jump.change) {
        add_scaled(coefficients[monomial], {{jump.state, 1}}, coefficient, budget);
      }
    }
    for (const auto& [monomial, constraint] : coefficients) weights.require(constraint);
  });
  return weights;
}

Generators kept_by_each_reaction(const Model& model, const std::vector<Flow>& flows) {
  Budget budget = budget_for(model);
  NullSpace weights = kept_by_events(model, budget);
  Evaluator evaluator(model);
  for (const Flow& flow : flows) {
    const auto& changes = flow.changes;
    const bool is_transfer = changes.size() == 2 && changes[0].count == -changes[1].count;
    evaluator.for_each(flow.loop, [&] {
      if (is_transfer) {
        weights.require_equal(evaluator.offset(changes[0].state), evaluator.offset(changes[1].state));
      } else {
        weights.require(changes_of(flow, evaluator));
      }
    });
  }
  return weights.generators();
}

// The weighted rates of change add up to nothing exactly when the coefficients of each monomial do.
Generators cancelling_weights(const std::vector<Polynomial>& rates, const std::vector<SparseVector>& changes,
                              const Model& model, Budget& budget) {
  std::map<Monomial, SparseVector> coefficients;
  for (std::size_t i = 0; i < rates.size(); ++i) {
    for (const auto& [monomial, coefficient] : rates[i]) {
      add_scaled(coefficients[monomial], changes[i], coefficient, budget);
    }
  }
  NullSpace weights = kept_by_events(model, budget);
  for (const auto& [monomial, constraint] : coefficients) weights.require(constraint);
  return weights.generators();
}

Generators kept_by_rates(const Model& model, const std::vector<Flow>& flows, OpenSums open_sums) {
  Budget budget = budget_for(model);
  Expander expand(model, open_sums, budget);
  std::vector<Polynomial> rates;
  std::vector<SparseVector> changes;
  for (const Flow& flow : flows) {
    expand.evaluator().for_each(flow.loop, [&] {
      rates.push_back(expand.rate_of(flow));
      changes.push_back(changes_of(flow, expand.evaluator()));
    });
  }
  Generators found = cancelling_weights(rates, changes, model, budget);
  try {
    budget = Budget(200'000);
    if (expand.clear_denominators(rates)) found = cancelling_weights(rates, changes, model, budget);
  } catch (const OverBudget&) {  // NOLINT(bugprone-empty-catch): many denominators; matching terms has to do
  }
  return found;
}

std::optional<Generators> search_rates(const Model& model, const std::vector<Flow>& flows) {
  constexpr std::size_t max_states_multiplied_out = 2000;
  for (const OpenSums open_sums : {OpenSums::All, OpenSums::Plain, OpenSums::None}) {
    if (open_sums == OpenSums::All && model.declared_state_size() > max_states_multiplied_out) continue;
    try {
      return kept_by_rates(model, flows, open_sums);
    } catch (const OverBudget&) {
      continue;
    }
  }
  return std::nullopt;
}

Law as_law(const SparseVector& weights, LawKind kind) {
  Law law{{}, kind};
  for (const auto& [offset, weight] : weights) law.weights.emplace_back(offset, weight.to_double());
  return law;
}

}  // namespace

std::string_view name_of(LawKind kind) {
  return kind == LawKind::Stoichiometric ? "stoichiometric" : "rates";
}

double Law::total(std::span<const double> state) const {
  long double sum = 0;
  for (const auto& [offset, weight] : weights) sum += static_cast<long double>(weight) * state[offset];
  return static_cast<double>(sum);
}

Laws derive_laws(const Model& model) {
  const std::vector<Flow> flows = declared_flows(model);
  Laws laws;
  try {
    Budget budget = budget_for(model);
    Echelon span(budget);
    const auto adopt = [&](const Generators& generators, LawKind kind) {
      for (const SparseVector& weights : generators) {
        // Weights too long for a double would be reported wrongly.
        const bool fits = std::ranges::all_of(
            weights, [](const auto& it) { return std::abs(it.second.to_double()) < 1e15; });
        laws.complete = laws.complete && fits;
        if (fits && span.add(weights)) laws.list.push_back(as_law(weights, kind));
      }
    };
    adopt(kept_by_each_reaction(model, flows), LawKind::Stoichiometric);
    const auto by_rates = search_rates(model, flows);
    laws.complete = laws.complete && by_rates.has_value();
    if (by_rates) adopt(*by_rates, LawKind::Rates);
  } catch (const OverBudget&) {
    laws.complete = false;
  }
  std::ranges::sort(laws.list, {}, &Law::weights);
  return laws;
}

std::optional<std::vector<Law>> solve_for_last_states(const std::vector<Law>& laws) {
  try {
    Budget budget(10'000'000);
    Echelon echelon(budget);
    for (const Law& law : laws) {
      SparseVector weights;
      for (const auto& [offset, weight] : law.weights) {
        weights.emplace_hint(weights.end(), offset, Rational::decimal(weight));
      }
      echelon.add(std::move(weights));
    }
    std::vector<Law> solved;
    for (const auto& [last, weights] : std::move(echelon).reduced()) {
      solved.push_back(as_law(weights, LawKind::Rates));
    }
    return solved;
  } catch (const OverBudget&) {
    return std::nullopt;
  }
}

}  // namespace epic
