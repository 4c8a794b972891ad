#include "compiler/jit/adjoint_kernel.hpp"

#include <deque>
#include <map>
#include <ranges>

#include "compiler/lower/tangent.hpp"

namespace epic {
namespace {

class AdjointWriter {
 public:
  AdjointWriter(Model& model, const Dependents& active)
      : model_(model),
        active_(active),
        weights_(model.constants.size()),
        states_(weights_ + model.initial_state.size()),
        kernel_{
            .name = "adjoint", .result_size = states_ + model.initial_state.size(), .kept_size = states_} {}

  Kernel write(const std::vector<Flow>& flows) && {
    for (const Flow& flow : flows) {
      order_lets(flow.rate);
      std::vector<Expr> terms;
      for (const Amount& change : flow.changes) {
        const Symbol state = model_.symbols[change.state->id];
        terms.push_back(number(change.count) * model_.reference(entry(weights_ + state.offset, state.binders),
                                                                change.state->operands));
      }
      write_statement({flow.loop, flow.rate, add_all(std::move(terms))});
    }
    // A name's adjoint is whole once all that uses it has been written.
    for (const SymbolId let : std::ranges::reverse_view(lets_)) {
      const Symbol symbol = model_.symbols[let];
      write_statement(
          {{symbol.binders}, symbol.value, model_.reference(entry(let_places_.at(let), symbol.binders))});
    }
    return std::move(kernel_);
  }

 private:
  // For each pass of the loop, the expression has this weight.
  struct Statement {
    Loop loop;
    Expr expr;
    Expr weight;
  };

  SymbolId entry(std::size_t offset, std::vector<BinderId> shape) {
    model_.symbols.push_back(
        {.name = "(adjoint)", .binders = std::move(shape), .storage = Storage::Result, .offset = offset});
    return model_.symbols.size() - 1;
  }

  std::size_t reserve(const std::vector<BinderId>& shape) {
    return std::exchange(kernel_.result_size,
                         kernel_.result_size + static_cast<std::size_t>(model_.combinations(shape)));
  }

  void order_lets(const Expr& expr) {
    visit(expr, [&](const Expr& node) {
      if (node->op != Op::Symbol || !active_.contains(node->id) || let_places_.contains(node->id) ||
          model_.symbols[node->id].storage != Storage::Computed) {
        return;
      }
      let_places_[node->id] = reserve(model_.symbols[node->id].binders);
      order_lets(model_.symbols[node->id].value);
      lets_.push_back(node->id);
    });
  }

  void write_statement(Statement first) {
    for (waiting_.push_back(std::move(first)); !waiting_.empty(); waiting_.pop_front()) {
      opens_loop_ = true;
      const Statement& it = waiting_.front();
      pull(it.loop, it.expr, it.weight);
    }
  }

  void deposit(const Loop& loop, const Expr& weight, Destination destination) {
    kernel_.deposits.push_back({loop, weight, {std::move(destination)}, !std::exchange(opens_loop_, false)});
  }

  void pull(const Loop& loop, const Expr& expr, const Expr& weight) {
    if (weight.is_number(0) || !active_.are_in(expr)) return;
    // A branch that is not taken may have slopes that are not finite, so it is skipped rather than weighed by
    // 0.
    const auto where = [&](const Expr& condition) {
      return Loop{loop.binders, both(loop.filter, condition)};
    };
    if (expr->op == Op::Symbol) {
      const Symbol& symbol = model_.symbols[expr->id];
      const std::size_t offset = symbol.storage == Storage::Computed
                                     ? let_places_.at(expr->id)
                                     : symbol.offset + (symbol.storage == Storage::State ? states_ : 0);
      deposit(loop, weight, {offset, symbol.binders, expr->operands});
    } else if (expr->op == Op::If) {
      pull(where(expr[0]), expr[1], weight);
      pull(where(apply(Op::Not, {expr[0]})), expr[2], weight);
    } else if (expr->op == Op::Choose) {
      for (std::size_t i = 1; i < expr->operands.size(); ++i) {
        pull(where(apply(Op::Equal, {expr[0], number(static_cast<double>(i - 1))})), expr[i], weight);
      }
    } else if (expr->op == Op::Sum) {
      pull_sum(loop, expr, weight);
    } else if (is_pure(expr->op)) {
      const bool may_be_steep = expr->op == Op::Power || (is_named_function(expr->op) && expr->op != Op::Exp);
      for (std::size_t i = 0; i < expr->operands.size(); ++i) {
        const Expr slope = partial_of(expr, i);
        pull(loop, expr[i], may_be_steep ? times_change(slope, weight) : slope * weight);
      }
    }
  }

  // The weight is stored, so that it is not worked out again for each term.
  void pull_sum(const Loop& loop, const Expr& sum, const Expr& weight) {
    const std::size_t offset = reserve(loop.binders);
    const Expr stored = model_.reference(entry(offset, loop.binders));
    deposit(loop, weight, {offset, loop.binders, stored->operands});
    Loop inner{loop.binders, both(loop.filter, sum->operands.size() > 1 ? sum[1] : Expr())};
    inner.binders.push_back(sum->id);
    waiting_.push_back({std::move(inner), sum[0], stored});
  }

  Model& model_;
  const Dependents& active_;
  /// Offsets into the result.
  std::size_t weights_;
  std::size_t states_;
  std::map<SymbolId, std::size_t> let_places_;
  Kernel kernel_;
  /// Each after those that it rests on.
  std::vector<SymbolId> lets_;
  std::deque<Statement> waiting_;
  bool opens_loop_ = true;
};

}  // namespace

Kernel adjoint_kernel(Model& model, const std::vector<Flow>& flows, const Dependents& active) {
  return AdjointWriter(model, active).write(flows);
}

}  // namespace epic
