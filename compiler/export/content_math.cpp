#include "compiler/export/content_math.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "support/limits.hpp"

namespace epic {
namespace {

bool is_logical(Op op) { return op >= Op::Less && op <= Op::Not; }

// Made of numbers and loop variables alone.
bool is_settled(const Expr& expr) {
  return expr->op != Op::Symbol && expr->op != Op::Time && std::ranges::all_of(expr->operands, is_settled);
}

std::string_view mathml_name(Op op) {
  static const std::map<Op, std::string_view> names{
      {Op::Negate, "minus"},  {Op::Add, "plus"},         {Op::Subtract, "minus"}, {Op::Multiply, "times"},
      {Op::Divide, "divide"}, {Op::Power, "power"},      {Op::Less, "lt"},        {Op::LessEqual, "leq"},
      {Op::Greater, "gt"},    {Op::GreaterEqual, "geq"}, {Op::Equal, "eq"},       {Op::NotEqual, "neq"},
      {Op::Ceil, "ceiling"},  {Op::Sqrt, "root"},        {Op::Log, "ln"},         {Op::Log10, "log"},
      {Op::Asin, "arcsin"},   {Op::Acos, "arccos"},      {Op::Atan, "arctan"},    {Op::Asinh, "arcsinh"},
      {Op::Acosh, "arccosh"}, {Op::Atanh, "arctanh"}};
  const auto other = names.find(op);
  return other != names.end() ? other->second : operation(op).name;
}

}  // namespace

std::string ContentMath::number(double value) {
  if (std::isnan(value)) return "<notanumber/>";
  if (std::isinf(value)) return value > 0 ? "<infinity/>" : applied("minus", "<infinity/>");
  std::string text = fmt::format("{}", value);
  const std::size_t mark = text.find('e');
  return mark == std::string::npos ? "<cn>" + text + "</cn>"
                                   : fmt::format(R"(<cn type="e-notation">{}<sep/>{}</cn>)",
                                                 text.substr(0, mark), std::stoi(text.substr(mark + 1)));
}

std::string ContentMath::time() {
  return R"(<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>)";
}

std::string ContentMath::delay(const std::string& value, const std::string& lag) {
  return fmt::format(
      R"(<apply><csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/delay">delay</csymbol>{}{}</apply>)",
      value, lag);
}

std::string ContentMath::applied(std::string_view op, const std::string& operands) {
  return fmt::format("<apply><{}/>{}</apply>", op, operands);
}

std::string ContentMath::choice(const std::string& condition, const std::string& then,
                                const std::string& otherwise) {
  return fmt::format("<piecewise><piece>{}{}</piece><otherwise>{}</otherwise></piecewise>", then, condition,
                     otherwise);
}

std::string ContentMath::value(const Expr& expr, const Span& span) {
  span_ = span;
  return value(expr);
}

std::string ContentMath::condition(const Expr& expr, const Span& span) {
  span_ = span;
  return condition(expr);
}

std::string ContentMath::reference(const Expr& expr) {
  const std::string& id = ids_.of(expr->id, evaluate_.element(expr));
  named_ids_.insert(id);
  return name(id);
}

std::string ContentMath::condition(const Expr& expr) {
  if (!is_logical(expr->op)) return applied("neq", value(expr) + number(0));
  std::string operands;
  for (const Expr& operand : expr->operands) {
    operands += is_comparison(expr->op) ? value(operand) : condition(operand);
  }
  return applied(mathml_name(expr->op), operands);
}

std::string ContentMath::value(const Expr& expr) {
  if (++nodes_ > limits::sbml_elements) {
    throw FileFault(span_,
                    fmt::format("with its strata written out, the model has more terms than the limit of {}",
                                limits::sbml_elements),
                    "use fewer or smaller indices");
  }
  switch (expr->op) {
    case Op::Number:
    case Op::Label:
    case Op::Binder:
    case Op::Table: return number(evaluate_(expr));
    case Op::Time: return time();
    case Op::Symbol: return reference(expr);
    case Op::Choose: return value(expr[1 + static_cast<std::size_t>(evaluate_(expr[0]))]);
    case Op::If:
      if (is_settled(expr[0])) return value(expr[evaluate_(expr[0]) != 0 ? 1 : 2]);
      return choice(condition(expr[0]), value(expr[1]), value(expr[2]));
    case Op::Sum: {
      std::vector<std::string> terms;
      evaluate_.for_each_term(expr, [&] { terms.push_back(value(expr[0])); });
      // In groups, since readers nest the terms of a sum.
      while (terms.size() > 1) {
        std::vector<std::string> groups((terms.size() + 99) / 100);
        for (std::size_t i = 0; i < terms.size(); ++i) groups[i / 100] += terms[i];
        for (std::string& group : groups) group = applied("plus", group);
        terms = std::move(groups);
      }
      return terms.empty() ? number(0) : terms.front();
    }
    default: return is_logical(expr->op) ? choice(condition(expr), number(1), number(0)) : function(expr);
  }
}

std::string ContentMath::function(const Expr& expr) {
  const Expr& x = expr[0];
  const Expr one = epic::number(1);
  const auto of = [](Op op, const Expr& argument) { return apply(op, {argument}); };
  const auto by_sign = [&](const Expr& positive, const Expr& negative) {
    return value(apply(Op::If, {apply(Op::Less, {x, epic::number(0)}), negative, positive}));
  };
  switch (expr->op) {
    case Op::Mod: return value(x - expr[1] * of(Op::Floor, x / expr[1]));
    case Op::Round: return by_sign(of(Op::Floor, x + epic::number(0.5)), of(Op::Ceil, x - epic::number(0.5)));
    case Op::Trunc: return by_sign(of(Op::Floor, x), of(Op::Ceil, x));
    case Op::Sign: return by_sign(apply(Op::Greater, {x, epic::number(0)}), -one);
    case Op::Cbrt: return value(of(Op::Sign, x) * apply(Op::Power, {of(Op::Abs, x), one / epic::number(3)}));
    case Op::Expm1: return value(of(Op::Exp, x) - one);
    case Op::Log1p: return value(of(Op::Log, one + x));
    case Op::Log2: return value(of(Op::Log, x) / of(Op::Log, epic::number(2)));
    case Op::Lgamma:
    case Op::Digamma:
    case Op::Erf:
    case Op::Erfc:
      throw FileFault(span_, fmt::format("SBML has no function {}", operation(expr->op).name),
                      "write it with tanh, or as a rate of change");
    default:
      return applied(mathml_name(expr->op), value(x) + (expr->operands.size() > 1 ? value(expr[1]) : ""));
  }
}

}  // namespace epic
