#include "analysis/infection/terms.hpp"

#include <algorithm>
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
      case Op::Multiply: return product(factor(expr[0]), factor(expr[1]));
      case Op::Divide:
        return mapped(factor(expr[0]), [&](const Expr& part) { return apply(Op::Divide, {part, expr[1]}); });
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

  // `beta*S - gamma` is opened. `1 - p`, `N - I` and `kappa + mu` are each one quantity.
  SignedTerms factor(const Expr& expr) {
    SignedTerms terms = (*this)(expr);
    const auto is_fixed_loss = [](const SignedTerm& it) { return it.sign < 0 && !it.size.has(trait::state); };
    const auto is_whole = [](const SignedTerm& it) { return it.sign > 0 && it.size.is_number(1); };
    const auto is_loss = [](const SignedTerm& it) { return it.sign < 0; };
    const bool opens = terms.size() <= 1 || std::ranges::all_of(terms, is_loss) ||
                       (terms.size() <= 16 && std::ranges::any_of(terms, is_fixed_loss) &&
                        std::ranges::none_of(terms, is_whole));
    return opens ? terms : SignedTerms{{1, expr}};
  }

  SignedTerms through_let(const Expr& reference) {
    const Symbol& symbol = model_.symbols[reference->id];
    if (symbol.storage != Storage::Computed || symbol.is_opaque || symbol.stages) return {{1, reference}};
    std::map<BinderId, Expr> members;
    for (std::size_t i = 0; i < symbol.binders.size(); ++i) members[symbol.binders[i]] = reference[i];
    SignedTerms terms = (*this)(substitute(symbol.value, members));
    return terms.size() == 1 && terms[0].sign > 0 ? SignedTerms{{1, reference}} : terms;
  }

  const Model& model_;
  std::size_t work_left_ = 20'000;
};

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
  return gained.empty() || lost.empty() || std::ranges::find_first_of(gained, lost) != gained.end();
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
      for (const SymbolId source : states_driving(model, terms[i].rate)) {
        const auto [first, last] = losses.equal_range(source);
        const bool matches = std::any_of(first, last, [&](const auto& loss) {
          return are_one_process(model, terms[i].rate, loss.second->rate);
        });
        if (matches) transfers.push_back({source, gain.state->id, i});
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

}  // namespace epic
