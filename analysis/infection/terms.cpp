#include "analysis/infection/terms.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "compiler/model/sources.hpp"

namespace epic {
namespace {

struct SignedTerm {
  double sign;
  Expr size;
};

using SignedTerms = std::vector<SignedTerm>;

// Cuts a rate into gains and losses, opening only the brackets that hide both.
class Splitter {
 public:
  explicit Splitter(const Model& model) : model_(model) {}

  SignedTerms operator()(const Expr& expr) {
    if (work_left_ == 0) return {{1, expr}};
    --work_left_;
    switch (expr->op) {
      case Op::Number:
        return expr->number == 0
                   ? SignedTerms{}
                   : SignedTerms{{expr->number < 0 ? -1.0 : 1.0, expr->number < 0 ? -expr : expr}};
      case Op::Negate: return scaled((*this)(expr[0]), -1);
      case Op::Add:
      case Op::Subtract:
        return joined((*this)(expr[0]), scaled((*this)(expr[1]), expr->op == Op::Add ? 1 : -1));
      case Op::Multiply: return product(factor(expr[0], expr[1]), factor(expr[1], expr[0]));
      case Op::Divide:
        return mapped(factor(expr[0], expr[1]),
                      [&](const Expr& part) { return apply(Op::Divide, {part, expr[1]}); });
      case Op::Sum:
        return mapped((*this)(expr[0]), [&](const Expr& part) {
          return sum_over(expr->id, part, expr->operands.size() > 1 ? expr[1] : Expr());
        });
      case Op::If:
        return joined(mapped((*this)(expr[1]),
                             [&](const Expr& part) { return apply(Op::If, {expr[0], part, number(0)}); }),
                      mapped((*this)(expr[2]),
                             [&](const Expr& part) { return apply(Op::If, {expr[0], number(0), part}); }));
      case Op::Symbol: return through_let(expr);
      default: return {{1, expr}};
    }
  }

 private:
  template <class Change>
  static SignedTerms mapped(SignedTerms terms, Change&& change) {
    for (SignedTerm& term : terms) term.size = change(term.size);
    return terms;
  }

  static SignedTerms scaled(SignedTerms terms, double sign) {
    for (SignedTerm& term : terms) term.sign *= sign;
    return terms;
  }

  static SignedTerms joined(SignedTerms first, const SignedTerms& second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
  }

  SignedTerms product(const SignedTerms& left, const SignedTerms& right) {
    SignedTerms terms;
    for (const SignedTerm& a : left) {
      for (const SignedTerm& b : right) terms.push_back({a.sign * b.sign, a.size * b.size});
    }
    work_left_ -= std::min(work_left_, terms.size());
    return terms;
  }

  // `beta*S - gamma` is opened, and so is `I - W` beside a constant. `1 - p`, `N - I` and `kappa + mu` are
  // each one quantity.
  SignedTerms factor(const Expr& expr, const Expr& partner) {
    SignedTerms terms = (*this)(expr);
    const auto is_fixed_loss = [](const SignedTerm& it) { return it.sign < 0 && !it.size.has(trait::state); };
    const auto is_whole = [](const SignedTerm& it) { return it.sign > 0 && it.size.is_number(1); };
    const auto is_loss = [](const SignedTerm& it) { return it.sign < 0; };
    const auto is_state = [&](const SignedTerm& it) { return it.size.has(trait::state); };
    const bool relaxes = !partner.has(trait::state) && terms.size() == 2 && terms[0].sign != terms[1].sign &&
                         std::ranges::all_of(terms, is_state);
    const bool opens = terms.size() <= 1 || relaxes || std::ranges::all_of(terms, is_loss) ||
                       (terms.size() <= 16 && std::ranges::any_of(terms, is_fixed_loss) &&
                        std::ranges::none_of(terms, is_whole));
    return opens ? terms : SignedTerms{{1, expr}};
  }

  SignedTerms through_let(const Expr& reference) {
    const Symbol& symbol = model_.symbols[reference->id];
    if (symbol.storage != Storage::Computed || symbol.is_opaque || symbol.stages) return {{1, reference}};
    SignedTerms terms = (*this)(definition_at(model_, reference));
    return terms.size() == 1 && terms[0].sign > 0 ? SignedTerms{{1, reference}} : terms;
  }

  const Model& model_;
  std::size_t work_left_ = 20'000;
};

// A loss that rests on all the same states outweighs any other, such as the decay of the water in `W*S`.
std::set<SymbolId> sources_of_gain(const Model& model, const Expr& gain,
                                   const std::multimap<SymbolId, const Flow*>& losses) {
  const std::set<SymbolId> drivers = states_driving(model, gain);
  std::set<SymbolId> possible;
  std::set<SymbolId> likely;
  for (const auto& [source, loss] : losses) {
    if (!drivers.contains(source) || !are_one_process(model, gain, loss->rate)) continue;
    (states_driving(model, loss->rate) == drivers ? likely : possible).insert(source);
  }
  return likely.empty() ? possible : likely;
}

}  // namespace

std::set<SymbolId> parameters_in(const Model& model, const Expr& expr) {
  std::set<SymbolId> found;
  visit(expr, [&](const Expr& node) {
    if (node->op == Op::Symbol && model.symbols[node->id].storage != Storage::State) found.insert(node->id);
  });
  return found;
}

bool are_one_process(const Model& model, const Expr& gain, const Expr& loss) {
  if (!std::ranges::includes(states_driving(model, gain), states_driving(model, loss))) return false;
  const auto gained = parameters_in(model, gain);
  const auto lost = parameters_in(model, loss);
  // Plain numbers tell nothing, but a gain that draws on those not yet infected is an infection.
  if (gained.empty() || lost.empty()) return !has_depletion(model, gain) || has_depletion(model, loss);
  return std::ranges::find_first_of(gained, lost) != gained.end();
}

std::vector<Flow> terms_of(const Model& model) {
  std::vector<Flow> terms;
  for (const Flow& flow : declared_flows(model)) {
    if (flow.reaction != nullptr) {
      terms.push_back(flow);
      continue;
    }
    for (const SignedTerm& term : Splitter(model)(flow.rate)) {
      terms.push_back({flow.title, flow.span, flow.loop, term.size, {{flow.changes[0].state, term.sign}}});
    }
  }
  return terms;
}

std::vector<Transfer> transfers_in(const Model& model, const std::vector<Flow>& terms) {
  std::vector<Transfer> transfers;
  std::multimap<SymbolId, const Flow*> losses;
  for (const Flow& term : terms) {
    if (term.reaction == nullptr && term.changes[0].count < 0) {
      losses.emplace(term.changes[0].state->id, &term);
    }
  }
  for (std::size_t i = 0; i < terms.size(); ++i) {
    for (const Amount& gain : terms[i].changes) {
      if (gain.count < 0) continue;
      for (const Amount& loss : terms[i].changes) {
        if (loss.count < 0) transfers.push_back({loss.state->id, gain.state->id, i});
      }
      if (terms[i].reaction != nullptr) continue;
      for (const SymbolId source : sources_of_gain(model, terms[i].rate, losses)) {
        transfers.push_back({source, gain.state->id, i});
      }
    }
  }
  return transfers;
}

bool has_depletion(const Model& model, const Expr& expr) {
  if (!expr.has(trait::state)) return false;
  if (expr->op == Op::Symbol) {
    return model.symbols[expr->id].storage == Storage::Computed &&
           has_depletion(model, model.symbols[expr->id].value);
  }
  if (expr->op == Op::Subtract) return true;
  if (expr->op == Op::Multiply) return has_depletion(model, expr[0]) || has_depletion(model, expr[1]);
  return (expr->op == Op::Divide || expr->op == Op::Sum) && has_depletion(model, expr[0]);
}

Reaction as_reaction(const Flow& flow) {
  Reaction reaction{
      .label = "", .span = flow.span, .flux_span = flow.span, .loop = flow.loop, .flux = flow.rate};
  for (const Amount& change : flow.changes) {
    (change.count < 0 ? reaction.reactants : reaction.products)
        .push_back({change.state, std::abs(change.count)});
  }
  return reaction;
}

Expr definition_at(const Model& model, const Expr& reference) {
  const Symbol& symbol = model.symbols[reference->id];
  std::map<BinderId, Expr> members;
  for (std::size_t i = 0; i < symbol.binders.size(); ++i) members[symbol.binders[i]] = reference[i];
  return substitute(symbol.value, members);
}

Expr total_over(const Loop& loop, Expr rate) {
  if (loop.filter) rate = apply(Op::If, {loop.filter, rate, number(0)});
  for (std::size_t i = loop.binders.size(); i-- > 0;) rate = sum_over(loop.binders[i], rate, {});
  return rate;
}

Expr by_instance(const Model& model, const std::vector<BinderId>& binders, std::vector<double> values) {
  if (std::ranges::min(values) == std::ranges::max(values)) return number(values.front());
  return Expr({.op = Op::Table,
               .operands = {model.position_in(binders)},
               .table = std::make_shared<const TableValues>(TableValues{std::move(values), "strata"})});
}

void for_each_place_in(const Model& model, const Expr& expr, Evaluator& evaluate,
                       const std::function<void(std::size_t)>& see) {
  if (!expr.has(trait::state)) return;
  const auto enter = [&](const Expr& part) { for_each_place_in(model, part, evaluate, see); };
  if (expr->op == Op::Sum) return evaluate.for_each_term(expr, [&] { enter(expr[0]); });
  if (expr->op == Op::If && !expr[0].has(trait::varying)) return enter(expr[evaluate(expr[0]) != 0 ? 1 : 2]);
  if (expr->op != Op::Symbol) {
    std::ranges::for_each(expr->operands, enter);
    return;
  }
  const Symbol& symbol = model.symbols[expr->id];
  if (symbol.storage == Storage::State) return see(evaluate.offset(expr));
  evaluate.at(symbol.binders, evaluate.element(expr), [&] { enter(symbol.value); });
}

}  // namespace epic
