#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "compiler/resolve/resolver.hpp"
#include "data/tables/dates.hpp"
#include "support/limits.hpp"

namespace epic {
namespace {

using Kind = syntax::Expr::Kind;

Op op_for(syntax::Operator sign) {
  constexpr std::array ops{Op::Add,      Op::Subtract,  Op::Multiply, Op::Divide,       Op::Power,
                           Op::Less,     Op::LessEqual, Op::Greater,  Op::GreaterEqual, Op::Equal,
                           Op::NotEqual, Op::And,       Op::Or,       Op::Not};
  return ops[static_cast<std::size_t>(sign)];
}

// How many nodes one evaluation visits, with each sum's body counted for all its terms.
double passes_over(const Expr& expr, const Model& model) {
  double inner = 0;
  if (expr->op == Op::Choose) return 1;
  for (const Expr& operand : expr->operands) inner = std::max(inner, passes_over(operand, model));
  return expr->op == Op::Sum ? inner * static_cast<double>(model.index_of(expr->id).size)
                             : std::max(inner, 1.0);
}

// Such as 07/04/2020 or 2020-4-7, which would otherwise be worked out.
bool is_date_as_arithmetic(const syntax::Expr& chain, const Calendar& calendar) {
  const std::string_view text = chain.span.text();
  const auto is_year = [](const syntax::Expr& part) {
    return part.kind == Kind::Number && part.number >= 1900 && part.number <= 2100;
  };
  if (chain.operands.size() != 3 || text.find_first_of(" .") != std::string_view::npos ||
      !looks_like_date(text)) {
    return false;
  }
  return is_year(chain.operands[2]) ||
         (is_year(chain.operands[0]) && (calendar.origin || text.find('/') != std::string_view::npos));
}

std::string culprit(const Expr& value, Traits barred, const Model& model) {
  std::string name;
  visit(value, [&](const Expr& node) {
    if (!name.empty() || (node->own_traits & barred) == 0) return;
    name = node->op == Op::Symbol ? model.symbols[node->id].name : "t";
  });
  return name;
}

}  // namespace

Expr Resolver::value(const syntax::Expr& syntax, const Scope& scope, Traits barred, std::string_view role) {
  const Expr resolved = expression(syntax, scope);
  terms_kept_ += std::min(resolved->size, limits::expanded_terms);
  if (terms_kept_ > limits::expanded_terms && !exhausted_) {
    exhausted_ = true;
    return fail(syntax.span,
                fmt::format("the model expands to more than the limit of {} terms", limits::expanded_terms),
                "name repeated parts with 'let'");
  }
  if (exhausted_ || !affordable(resolved, 1, syntax.span)) return faulty_value();
  return without(barred, resolved, syntax.span, role);
}

bool Resolver::affordable(const Expr& value, double passes, const Span& span) {
  passes *= passes_over(value, model_);
  if (passes <= limits::loop_passes) return true;
  fail(span, fmt::format("this loops {:.3g} times, over the limit of {:.0e}", passes, limits::loop_passes),
       "name inner sums with 'let', or use smaller indices");
  return false;
}

Expr Resolver::without(Traits barred, const Expr& value, const Span& span, std::string_view role) {
  if (!value.has(barred)) return value;
  const auto says = [&](Traits found, std::string_view reason, std::string advice) {
    return fail(span,
                fmt::format("{} cannot use '{}', which {}", role, culprit(value, found, model_), reason),
                std::move(advice));
  };
  if (value.has(barred & trait::measure)) {
    return says(trait::measure, "is known only when the run is over", "ask for it with ⟨measure⟩");
  }
  if (value.has(barred & trait::reproduction)) {
    return says(trait::reproduction, "is worked out only for columns and measures",
                "write out its formula, which ⟨analyze()⟩ gives");
  }
  if (value.has(barred & trait::incidence)) {
    return says(trait::incidence, "has a value only at output rows",
                "use the reaction's flux, or cumulative()");
  }
  if (value.has(barred & trait::moving)) {
    return says(barred & trait::moving, "changes over time",
                role == "a parameter" ? "declare it with 'let' to follow the change, or give it a fixed value"
                                      : "use only numbers and parameters here");
  }
  return says(barred, "an event changes", "use a parameter that no event assigns");
}

Expr Resolver::expression(const syntax::Expr& syntax, const Scope& scope) {
  if (exhausted_) return faulty_value();
  const auto exhaust = [&](std::string message, std::string advice) {
    return std::exchange(exhausted_, true) ? faulty_value()
                                           : fail(syntax.span, std::move(message), std::move(advice));
  };
  const auto too_deep = [&] {
    return exhaust(
        fmt::format("definitions are nested deeper than the limit of {}", limits::definition_depth),
        "shorten the chain of names and functions that rest on one another");
  };
  if (depth_ >= limits::definition_depth) return too_deep();
  ++depth_;
  Expr result = expression_of_kind(syntax, scope);
  --depth_;
  if (result->depth > limits::definition_depth) return too_deep();
  if (++terms_resolved_ > 2 * limits::expanded_terms || result->size > limits::expanded_terms) {
    return exhaust(fmt::format("functions expand to more than the limit of {} terms", limits::expanded_terms),
                   "name repeated parts with 'let'");
  }
  return result;
}

Expr Resolver::expression_of_kind(const syntax::Expr& syntax, const Scope& scope) {
  switch (syntax.kind) {
    case Kind::Number: return number(syntax.number);
    case Kind::Date: return date(syntax);
    case Kind::Name:
    case Kind::Element: return name(syntax, scope);
    case Kind::Call: return call(syntax, scope);
    case Kind::List: return list(syntax, scope);
    case Kind::Chain: return chain(syntax, scope);
    case Kind::Sum: return sum(syntax, scope);
    case Kind::Prefix: {
      Expr operand = expression(syntax.operands[0], scope);
      if (syntax.operators[0] == syntax::Operator::Add) return operand;
      return apply(syntax.operators[0] == syntax::Operator::Not ? Op::Not : Op::Negate, {std::move(operand)});
    }
    case Kind::Conditional:
      return apply(Op::If, {expression(syntax.operands[0], scope), expression(syntax.operands[1], scope),
                            expression(syntax.operands[2], scope)});
    case Kind::String:
      if (const auto member = member_named(syntax.text, scope)) return *member;
      if (scope.labels) return unknown_name(syntax.text, syntax.span, scope);
      return fail(syntax.span, "text is not a value", "leave out the quotation marks");
    default:
      return fail(syntax.span,
                  fmt::format("'{}' belongs at the head of a statement or a sum", syntax.span.excerpt()),
                  "write 'label[a in age]: S[a] -> ...' or 'sum(a in age: S[a])'");
  }
}

Expr Resolver::chain(const syntax::Expr& syntax, const Scope& scope) {
  const Op first = op_for(syntax.operators.front());
  if (is_comparison(first)) return comparisons(syntax, scope);
  if (is_date_as_arithmetic(syntax, model_.calendar)) {
    return fail(syntax.span, fmt::format("{} looks like a date", syntax.span.text()),
                "write a date as 2020-04-07; for arithmetic, put spaces around the signs");
  }
  // A long sum is cut into runs, so that its tree stays shallow.
  const std::size_t run = first == Op::Add || first == Op::Subtract ? 48 : syntax.operands.size();
  std::vector<Expr> runs{expression(syntax.operands[0], scope)};
  for (std::size_t i = 1; i < syntax.operands.size() && runs.back()->depth <= limits::definition_depth; ++i) {
    const Op op = op_for(syntax.operators[i - 1]);
    Expr operand = expression(syntax.operands[i], scope);
    if (i % run == 0) {
      runs.push_back(op == Op::Subtract ? -operand : operand);
    } else {
      runs.back() = apply(op, {runs.back(), std::move(operand)});
    }
  }
  return add_all(std::move(runs));
}

// `10 < t < 20` means `10 < t and t < 20`.
Expr Resolver::comparisons(const syntax::Expr& syntax, const Scope& scope) {
  Scope inner = scope;
  for (const syntax::Expr& operand : syntax.operands) {
    const syntax::Expr& head = operand.kind == Kind::Chain ? operand.operands[0] : operand;
    const Expr* local = head.kind == Kind::Name ? scope.find(head.text) : nullptr;
    if (local != nullptr && *local && (*local)->op == Op::Binder) {
      inner.labels = model_.binders[(*local)->id].index;
    }
  }
  const auto index_of = [&](const Expr& value) -> std::optional<IndexId> {
    if (value->op == Op::Label) return value->id;
    return value->op == Op::Binder ? std::optional(model_.binders[value->id].index) : std::nullopt;
  };
  Expr result;
  Expr left = member_or_expression(syntax.operands[0], inner);
  for (std::size_t i = 1;
       i < syntax.operands.size() && (!result || result->depth <= limits::definition_depth); ++i) {
    Expr right = member_or_expression(syntax.operands[i], inner);
    const auto one = index_of(left);
    const auto other = index_of(right);
    if (one && other && *one != *other) {
      return fail(syntax.span,
                  fmt::format("this compares index {} with index {}", model_.indices[*one].name,
                              model_.indices[*other].name),
                  "compare members of one index");
    }
    result = both(result, apply(op_for(syntax.operators[i - 1]), {left, right}));
    left = std::move(right);
  }
  return result;
}

Expr Resolver::date(const syntax::Expr& syntax) {
  const auto day = parse_iso_date(syntax.text);
  const std::string subtraction = "for a subtraction, put spaces around the minus signs";
  if (!day) {
    return fail(syntax.span, fmt::format("{} is not a date", syntax.text),
                "write year-month-day; " + subtraction);
  }
  if (!model_.calendar.origin) {
    return fail(syntax.span, fmt::format("the date {} needs a calendar", syntax.text),
                "give the date at t = 0, as in 'time day from 2020-03-01'; " + subtraction);
  }
  return number(model_.calendar.time_of(*day));
}

}  // namespace epic
