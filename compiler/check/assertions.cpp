#include "compiler/check/assertions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <set>

#include "compiler/check/imbalance.hpp"
#include "compiler/check/jumps.hpp"
#include "compiler/show/formula.hpp"

namespace epic {
namespace {

// One attempt at one assertion, with sums opened to a given extent.
class Proof {
 public:
  Proof(const Model& model, const Assertion& assertion, OpenSums open_sums)
      : model_(model),
        assertion_(assertion),
        budget_(3'000'000 + 100 * model.initial_state.size()),
        expand_(model, open_sums, budget_),
        terms_(model.initial_state.size()) {}

  void keep_bends() { expand_.keep_bends(); }

  /// False unless the total is a weighted sum of states.
  bool read_weights() {
    const bool is_plain = is_plain_sum(assertion_.total);
    bool linear = true;
    expand_.evaluator().for_each(assertion_.loop, [&] {
      const std::size_t instance = expand_.evaluator().combination(assertion_.loop.binders);
      if (is_plain) {
        add_plain_sum(assertion_.total, instance);
      } else {
        linear = linear && add_multiplied_out(assertion_.total, instance);
      }
    });
    return linear && !weights_.empty();
  }

  /// False if it does not hold; the reason goes to `diagnostics` if that is given.
  bool holds(const std::vector<Flow>& flows, Diagnostics* diagnostics) {
    for (const Flow& flow : flows) {
      expand_.evaluator().for_each(flow.loop, [&] { add_instance(flow); });
    }
    for (const auto& [instance, contributions] : contributions_) {
      // The fault in such a rate has been reported, and may be all that is wrong.
      if (std::ranges::any_of(contributions,
                              [](const Contribution& it) { return it.flow->rate.has(trait::faulty); })) {
        continue;
      }
      Polynomial leftover;
      for (const Contribution& it : contributions) {
        add_scaled(leftover, product(it.net, it.rate, budget_), 1, budget_);
      }
      if (leftover.empty() || vanishes_over_common_denominator(leftover)) continue;
      if (diagnostics != nullptr) {
        budget_ = Budget(30'000'000);
        report_imbalance(model_, assertion_.span, name_of_total(instance), contributions, leftover, expand_,
                         budget_, *diagnostics);
      }
      return false;
    }
    return survives_events(diagnostics);
  }

  /// The first flow that changes the total when it happens alone, and the name of that total.
  std::optional<std::pair<const Flow*, std::string>> uneven_flow(const std::vector<Flow>& flows) {
    for (const Flow& flow : flows) {
      expand_.evaluator().for_each(flow.loop, [&] { add_instance(flow); });
      for (const auto& [instance, contributions] : std::exchange(contributions_, {})) {
        if (std::ranges::any_of(contributions, [](const Contribution& it) { return !it.rate.empty(); })) {
          return std::pair(&flow, name_of_total(instance));
        }
      }
    }
    return std::nullopt;
  }

 private:
  /// A state's part in one instance of the assertion.
  struct Term {
    std::size_t instance;
    const Polynomial* weight;

    bool operator==(const Term&) const = default;
  };

  // A plain sum of states is only walked, since it may have a million terms; anything else is multiplied out.
  void add_plain_sum(const Expr& part, std::size_t instance) {
    Evaluator& evaluator = expand_.evaluator();
    budget_.spend(1);
    if (part->op == Op::Add) {
      for (const Expr& operand : part->operands) add_plain_sum(operand, instance);
    } else if (part->op == Op::Sum) {
      evaluator.for_each_term(part, [&] { add_plain_sum(part[0], instance); });
    } else if (const Symbol& symbol = model_.symbols[part->id]; symbol.is_declared_state()) {
      terms_[evaluator.offset(part)].push_back({instance, &*weights_.insert(one_).first});
    } else {
      evaluator.at(symbol.binders, evaluator.element(part), [&] { add_plain_sum(symbol.value, instance); });
    }
  }

  bool is_plain_sum(const Expr& part) {
    if (part->op == Op::Add) return is_plain_sum(part[0]) && is_plain_sum(part[1]);
    if (part->op == Op::Sum) return is_plain_sum(part[0]);
    if (part->op != Op::Symbol) return false;
    budget_.spend(1);
    const Symbol& symbol = model_.symbols[part->id];
    return symbol.is_declared_state() || (symbol.storage == Storage::Computed && is_plain_sum(symbol.value));
  }

  bool add_multiplied_out(const Expr& total, std::size_t instance) {
    std::map<std::size_t, Polynomial> weights;
    for (const auto& [monomial, coefficient] : expand_(total)) {
      Monomial factor = monomial;
      std::erase_if(factor, [&](const auto& it) { return expand_.atom(it.first).has(trait::varying); });
      if (factor.size() == monomial.size()) continue;
      const Monomial rest = product(monomial, reciprocal(factor));
      const Expr& state = expand_.atom(rest[0].first);
      if (rest.size() > 1 || rest[0].second != 1 || state->op != Op::Symbol ||
          !model_.symbols[state->id].is_declared_state()) {
        return false;
      }
      add_term(weights[expand_.evaluator().offset(state)], factor, coefficient, budget_);
    }
    for (auto& [offset, weight] : weights) {
      terms_[offset].push_back({instance, &*weights_.insert(std::move(weight)).first});
    }
    return true;
  }

  std::string name_of_total(std::size_t instance) {
    const auto& binders = assertion_.loop.binders;
    Evaluator evaluator(model_);
    evaluator.bind(binders, instance);
    return assertion_.span.excerpt() + (binders.empty() ? "" : " (" + evaluator.describe(binders) + ")");
  }

  bool survives_events(Diagnostics* diagnostics) {
    std::set<const Event*> broken;
    for_each_firing(model_, expand_, [&](const Event& event, const std::vector<Jump>& jumps) {
      std::map<std::size_t, Polynomial> changes;
      for (const Jump& jump : jumps) {
        for (const Term& term : terms_[jump.state]) {
          add_scaled(changes[term.instance], product(*term.weight, jump.change, budget_), 1, budget_);
        }
      }
      for (const auto& [instance, change] : changes) {
        if (change.empty() || vanishes_over_common_denominator(change) || !broken.insert(&event).second ||
            diagnostics == nullptr) {
          continue;
        }
        diagnostics->error(
            event.span,
            fmt::format("this event breaks 'conserve {}': it changes the total by {}",
                        name_of_total(instance), short_formula(model_, expand_.to_expr(change))),
            "take from one compartment what you add to another, as in 'S = S - 10, I = I + 10'");
      }
    });
    return broken.empty();
  }

  void add_instance(const Flow& flow) {
    Evaluator& evaluator = expand_.evaluator();
    const auto& changes = flow.changes;
    const bool even_transfer =
        changes.size() == 2 && changes[0].count == -changes[1].count &&
        terms_[evaluator.offset(changes[0].state)] == terms_[evaluator.offset(changes[1].state)];
    if (even_transfer) return;
    std::map<std::size_t, Contribution> touched;
    for (const Amount& change : changes) {
      const std::size_t offset = evaluator.offset(change.state);
      for (const Term& term : terms_[offset]) {
        Contribution& contribution = touched[term.instance];
        Polynomial& share = contribution.shares.emplace_back(offset, Polynomial{}).second;
        add_scaled(share, *term.weight, Rational::decimal(change.count), budget_);
        add_scaled(contribution.net, share, 1, budget_);
      }
    }
    for (auto& [instance, contribution] : touched) {
      if (contribution.net.empty()) continue;
      contribution.flow = &flow;
      contribution.instance = evaluator.combination(flow.loop.binders);
      contribution.rate = expand_.rate_of(flow);
      contributions_[instance].push_back(std::move(contribution));
    }
  }

  bool vanishes_over_common_denominator(const Polynomial& leftover) {
    const Budget saved = std::exchange(budget_, Budget(500'000));
    std::vector cleared{leftover};
    bool vanishes = false;
    try {
      vanishes = expand_.clear_denominators(cleared) && cleared[0].empty();
    } catch (const OverBudget&) {
      vanishes = false;
    }
    budget_ = saved;
    return vanishes;
  }

  const Model& model_;
  const Assertion& assertion_;
  Budget budget_;
  Expander expand_;
  Polynomial one_ = constant_polynomial(1);
  std::set<Polynomial> weights_;
  std::vector<std::vector<Term>> terms_;
  std::map<std::size_t, std::vector<Contribution>> contributions_;
};

void prove(const Model& model, const Assertion& assertion, const std::vector<Flow>& flows,
           Diagnostics& diagnostics) {
  // Most proofs need no contact sums multiplied out, and in a large model that is the whole cost.
  std::optional<OpenSums> failed_with;
  for (const OpenSums open_sums : {OpenSums::Plain, OpenSums::All}) {
    try {
      Proof proof(model, assertion, open_sums);
      if (proof.read_weights()) {
        if (proof.holds(flows, nullptr)) return;
        failed_with = open_sums;
      } else if (open_sums == OpenSums::All) {
        diagnostics.error(
            assertion.span, "'conserve' takes a weighted sum of compartments or variables",
            "write a sum such as 'conserve S + I + R'; weights are numbers or fixed parameters");
        return;
      }
    } catch (const OverBudget&) {
      continue;
    }
  }
  try {
    Proof explanation(model, assertion, failed_with.value_or(OpenSums::None));
    explanation.keep_bends();
    if (failed_with && explanation.read_weights() && !explanation.holds(flows, &diagnostics)) return;
  } catch (const OverBudget&) {  // NOLINT(bugprone-empty-catch): reported below
  }
  diagnostics.error(assertion.span, "this cannot be proved: its rates are too large to multiply out",
                    "write each flow as one reaction, or name it with 'let' and use that name on both sides");
}

}  // namespace

void prove_assertions(const Model& model, Diagnostics& diagnostics) {
  if (model.assertions.empty()) return;
  const std::vector<Flow> flows = declared_flows(model);
  for (const Assertion& assertion : model.assertions) {
    if (!diagnostics.full()) prove(model, assertion, flows, diagnostics);
  }
}

std::vector<Diagnostic> warn_of_totals_kept_on_average(const Model& model) {
  std::vector<Diagnostic> warnings;
  const std::vector<Flow> flows = declared_flows(model);
  for (const Assertion& assertion : model.assertions) {
    for (const OpenSums open_sums : {OpenSums::Plain, OpenSums::All}) {
      try {
        Proof proof(model, assertion, open_sums);
        if (!proof.read_weights()) continue;
        if (const auto uneven = proof.uneven_flow(flows)) {
          warnings.push_back(
              {Severity::Warning, assertion.span,
               fmt::format("'conserve {}' holds only on average in a stochastic run: {} changes the total "
                           "each time that it happens",
                           uneven->second, uneven->first->title),
               "to keep the total exactly, pair each death with a birth in one reaction, as in "
               "'I -> S @ mu*I'; otherwise delete the assertion"});
        }
        break;
      } catch (const OverBudget&) {
        continue;
      }
    }
  }
  return warnings;
}

}  // namespace epic
