#include "compiler/check/ranges.hpp"

#include <fmt/core.h>

#include <cmath>
#include <optional>

#include "compiler/model/evaluator.hpp"
#include "compiler/show/formula.hpp"

namespace epic {
namespace {

class RangeCheck {
 public:
  RangeCheck(const Model& model, Diagnostics& diagnostics)
      : model_(model), diagnostics_(diagnostics), evaluate_(model) {}

  bool passed() const { return passed_; }

  void check(const Span& span, const Loop& loop, const std::vector<Expr>& parts) {
    bool needed = loop.filter && loop.filter.has(trait::computed_subscript);
    for (const Expr& part : parts) needed = needed || (part && part.has(trait::computed_subscript));
    if (!needed) return;
    span_ = &span;
    if (loop.filter && loop.filter.has(trait::computed_subscript)) {
      evaluate_.for_each({loop.binders}, [&] { walk(loop.filter); });
    }
    evaluate_.for_each(loop, [&] {
      for (const Expr& part : parts) {
        if (part) walk(part);
      }
    });
  }

 private:
  /// What a condition comes to, if that is the same throughout a run.
  std::optional<bool> settled(const Expr& condition) {
    if (!condition.has(trait::varying)) return evaluate_(condition) != 0;
    if (condition->op == Op::Not) {
      const auto inner = settled(condition[0]);
      return inner ? std::optional(!*inner) : std::nullopt;
    }
    if (condition->op != Op::And && condition->op != Op::Or) return std::nullopt;
    const bool decisive = condition->op == Op::Or;
    return settled(condition[0]) == decisive || settled(condition[1]) == decisive ? std::optional(decisive)
                                                                                  : std::nullopt;
  }

  void walk(const Expr& expr) {
    if (span_ == nullptr || !expr.has(trait::computed_subscript) || expr.has(trait::faulty)) return;
    if (expr->op == Op::Sum) {
      evaluate_.for_each_term(sum_over(expr->id, expr[0], {}), [&] {
        if (expr->operands.size() > 1) walk(expr[1]);
        if (expr->operands.size() == 1 || evaluate_(expr[1]) != 0) walk(expr[0]);
      });
    } else if (expr->op == Op::If || expr->op == Op::And || expr->op == Op::Or) {
      walk(expr[0]);
      const auto condition = settled(expr[0]);
      if (condition != (expr->op == Op::Or)) walk(expr[1]);
      if (expr->op == Op::If && condition != true) walk(expr[2]);
    } else if (expr->op == Op::Choose) {
      walk(expr[1 + static_cast<std::size_t>(evaluate_(expr[0]))]);
    } else {
      for (const Expr& operand : expr->operands) walk(operand);
      if (expr->op == Op::Symbol) check_subscripts(expr);
    }
  }

  void check_subscripts(const Expr& reference) {
    for (std::size_t i = 0; i < reference->operands.size() && span_ != nullptr; ++i) {
      const Index& index = model_.index_of(model_.symbols[reference->id].binders[i]);
      const double member = evaluate_(reference[i]);
      const bool whole = member == std::floor(member);
      if (whole && member >= static_cast<double>(index.first) &&
          member <= static_cast<double>(index.last())) {
        continue;
      }
      const std::string where = evaluate_.describe(free_binders(reference[i]));
      diagnostics_.error(
          *span_,
          fmt::format("{} is out of range{}: index {} has no member {}", short_formula(model_, reference),
                      where.empty() ? "" : " at " + where, index.name, member),
          whole ? fmt::format("add a condition, as in [a in {0} if a < last({0})] or 'if a > first({0}) then "
                              "... else 0'",
                              index.name)
                : "a subscript is a whole number");
      passed_ = false;
      span_ = nullptr;
    }
  }

  const Model& model_;
  Diagnostics& diagnostics_;
  Evaluator evaluate_;
  /// Of the statement being checked; null once it has had its message.
  const Span* span_ = nullptr;
  bool passed_ = true;
};

}  // namespace

bool check_ranges(const Model& model, Diagnostics& diagnostics) {
  RangeCheck ranges(model, diagnostics);
  for (const Symbol& symbol : model.symbols) {
    ranges.check(symbol.span, {symbol.binders}, {symbol.value, symbol.lower, symbol.upper});
    for (const auto& [element, value] : symbol.overrides) ranges.check(symbol.span, {}, {value});
    if (symbol.delay) ranges.check(symbol.span, {symbol.binders}, symbol.delay->arguments);
  }
  for (const Reaction& reaction : model.reactions) {
    std::vector<Expr> states;
    for (const Amount& amount : reaction.reactants) states.push_back(amount.state);
    for (const Amount& amount : reaction.products) states.push_back(amount.state);
    ranges.check(reaction.span, reaction.loop, states);
    ranges.check(reaction.flux_span, reaction.loop, {reaction.flux});
  }
  for (const Equation& equation : model.equations) {
    ranges.check(equation.span, equation.loop, {equation.state, equation.rate});
  }
  for (const Assertion& assertion : model.assertions) {
    ranges.check(assertion.span, assertion.loop, {assertion.total});
  }
  for (const auto* outputs : {&model.columns, &model.phase, &model.measures}) {
    for (const Output& it : *outputs) ranges.check(it.span, {it.binders}, {it.value});
  }
  for (const Observation& it : model.observations) ranges.check(it.span, {it.binders}, it.arguments);
  for (const Event& event : model.events) {
    ranges.check(event.span, event.loop, {event.time, event.period, event.until, event.condition, event.lag});
    for (const Assignment& it : event.captures) ranges.check(it.span, event.loop, {it.value});
    for (const Assignment& it : event.assignments) {
      Loop loop{event.loop.binders, both(event.loop.filter, it.loop.filter)};
      loop.binders.insert(loop.binders.end(), it.loop.binders.begin(), it.loop.binders.end());
      ranges.check(it.span, loop, {it.target, it.value});
    }
  }
  return ranges.passed();
}

}  // namespace epic
