#include "compiler/show/mathml.hpp"

#include <fmt/core.h>

#include <map>
#include <numbers>

#include "compiler/show/formula.hpp"
#include "compiler/show/markup.hpp"

namespace epic {
namespace {

std::string tagged(std::string_view tag, const std::string& content) {
  return fmt::format("<{0}>{1}</{0}>", tag, content);
}

std::string mo(std::string_view sign) { return tagged("mo", xml_text(sign)); }

std::string mi(const std::string& word) {
  const auto letter = greek_letter(word);
  return tagged("mi", xml_text(letter ? letter->letter : word));
}

std::string bracketed(const std::string& content) { return tagged("mrow", mo("(") + content + mo(")")); }

class MathWriter {
 public:
  explicit MathWriter(const Model& model) : model_(model) {}

  /// Always one element.
  std::string operator()(const Expr& expr, int least = binds::Choice) const {
    const int own =
        expr->op == Op::Divide ? binds::Power : (expr->op == Op::Sum ? binds::Product : precedence(expr));
    return own < least ? bracketed(content_of(expr)) : tagged("mrow", content_of(expr));
  }

 private:
  std::string listed(const std::vector<Expr>& items, std::size_t first) const {
    std::string text;
    for (std::size_t i = first; i < items.size(); ++i) text += (i > first ? mo(",") : "") + (*this)(items[i]);
    return text;
  }

  std::string named(const std::string& name, const std::vector<Expr>& subscripts) const {
    const NameParts parts = split_name(name);
    const std::string below =
        (parts.subscript.empty() ? "" : mi(parts.subscript) + (subscripts.empty() ? "" : mo(","))) +
        listed(subscripts, 0);
    return below.empty() ? mi(parts.base) : tagged("msub", mi(parts.base) + tagged("mrow", below));
  }

  std::string infix(const Expr& expr) const {
    static const std::map<Op, std::string_view> signs{
        {Op::Subtract, "−"}, {Op::LessEqual, "≤"}, {Op::GreaterEqual, "≥"},
        {Op::Equal, "="},    {Op::NotEqual, "≠"},  {Op::And, "∧"},
        {Op::Or, "∨"}};
    const int own = precedence(expr);
    const bool is_signed = own >= binds::Sum && precedence(expr[1]) == binds::Sign;
    const std::string right = (*this)(
        expr[1], is_signed ? binds::Atom : own + (expr->op == Op::Add || expr->op == Op::Multiply ? 0 : 1));
    if (expr->op != Op::Multiply) {
      return (*this)(expr[0], own) +
             mo(signs.contains(expr->op) ? signs.at(expr->op) : operation(expr->op).name) + right;
    }
    const bool needs_dot = expr[1]->op == Op::Number || expr[1]->op == Op::Divide;
    return (*this)(expr[0], expr[0]->op == Op::Sum ? binds::Atom : own) +
           (needs_dot ? mo("⋅") : R"(<mspace width="0.15em"></mspace>)") + right;
  }

  std::string content_of(const Expr& expr) const {
    const auto word = [](std::string_view text) {
      return fmt::format("<mtext>\u00A0{}\u00A0</mtext>", text);
    };
    switch (expr->op) {
      case Op::Number:
        return expr->number == std::numbers::pi ? mi("pi") : tagged("mn", format_number(expr->number));
      case Op::Label: {
        const Index& index = model_.indices[expr->id];
        return tagged("mtext", xml_text(index.member(static_cast<std::size_t>(
                                   expr->number - static_cast<double>(index.first)))));
      }
      case Op::Time: return mi("t");
      case Op::Binder: return named(model_.binders[expr->id].name, {});
      case Op::Symbol:
        if (!model_.symbols[expr->id].name.ends_with(')')) {
          return named(model_.symbols[expr->id].name, expr->operands);
        }
        [[fallthrough]];
      case Op::Table: return tagged("mtext", xml_text(formula(model_, expr)));
      case Op::Choose: return mo("[") + listed(expr->operands, 1) + mo("]");
      case Op::Sum: {
        const std::string condition = expr->operands.size() > 1 ? mo(":") + (*this)(expr[1]) : "";
        return tagged("munder",
                      mo("∑") + tagged("mrow", named(model_.binders[expr->id].name, {}) + condition)) +
               (*this)(expr[0], binds::Product);
      }
      case Op::If:
        return (*this)(expr[1], binds::Or) + word("if") + (*this)(expr[0], binds::Or) + word("else") +
               (*this)(expr[2]);
      case Op::Negate: return mo("−") + (*this)(expr[0], binds::Product);
      case Op::Not: return mo("¬") + (*this)(expr[0], binds::Atom);
      case Op::Divide: return tagged("mfrac", (*this)(expr[0]) + (*this)(expr[1]));
      case Op::Power: return tagged("msup", (*this)(expr[0], binds::Atom) + (*this)(expr[1]));
      case Op::Sqrt: return tagged("msqrt", (*this)(expr[0]));
      default:
        return is_named_function(expr->op)
                   ? mi(std::string(operation(expr->op).name)) + bracketed(listed(expr->operands, 0))
                   : infix(expr);
    }
  }

  const Model& model_;
};

}  // namespace

std::string odes_mathml(const OdeSystem& system) {
  const Model& model = system.model;
  const MathWriter write(model);
  std::string html;
  const auto add = [&](const std::string& left, const Expr& right) {
    html += tagged("math", tagged("mrow", left + mo("=") + write(right))) + '\n';
  };
  for (const Ode& ode : system.odes) {
    add(tagged("mfrac",
               tagged("mrow", mi("d") + write(ode.reference(model))) + tagged("mrow", mi("d") + mi("t"))),
        ode.rate);
  }
  for (const SymbolId id : system.lets) add(write(model.reference(id)), model.symbols[id].value);
  for (const std::string& remark : system.remarks) {
    html += tagged("p", tagged("code", xml_text(remark))) + '\n';
  }
  return html;
}

}  // namespace epic
