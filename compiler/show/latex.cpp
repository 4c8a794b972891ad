#include "compiler/show/latex.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "compiler/show/formula.hpp"
#include "compiler/show/markup.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

using namespace std::string_view_literals;

bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Any text in maths mode, with nothing in it read as a command.
std::string escaped(std::string_view text) {
  static const std::map<char32_t, std::string_view> specials{
      {'_', "\\_"},     {'%', "\\%"},     {'&', "\\&"},
      {'#', "\\#"},     {'$', "\\$"},     {'{', "\\{"},
      {'}', "\\}"},     {' ', "\\ "},     {'\\', "\\backslash{}"},
      {'^', "\\hat{}"}, {'~', "\\sim{}"}, {'-', "\\text{-}"},
      {'+', "{+}"}};
  const std::string safe = printable(text);
  std::string result;
  for (std::string_view rest = safe; !rest.empty();) {
    const std::string_view before = rest;
    const char32_t code_point = take_code_point(rest);
    const std::string_view character = before.substr(0, before.size() - rest.size());
    if (const auto letter = greek_letter(character)) {
      result += fmt::format("{{\\{}}}", letter->command);
    } else if (const auto special = specials.find(code_point); special != specials.end()) {
      result += special->second;
    } else {
      result += code_point < 0x80 ? std::string(character) : fmt::format("\\text{{{}}}", character);
    }
  }
  return result;
}

std::string word(std::string_view text, std::string_view font) {
  if (const auto letter = greek_letter(text)) return fmt::format("\\{}", letter->command);
  if (text.size() == 1 || std::ranges::all_of(text, is_digit)) return escaped(text);
  return fmt::format("\\{}{{{}}}", font, escaped(text));
}

// A name's own subscript comes ahead of those for the indices.
std::string name_latex(const std::string& name, std::string indices = "") {
  const NameParts parts = split_name(name);
  if (!parts.subscript.empty()) {
    indices = word(parts.subscript, "mathrm") + (indices.empty() ? "" : "," + indices);
  }
  const std::string base = word(parts.base, "mathit");
  return indices.empty() ? base : fmt::format("{}_{{{}}}", base, indices);
}

std::string number_latex(double value) {
  if (value == std::numbers::pi) return "\\pi";
  if (std::isinf(value)) return value < 0 ? "-\\infty" : "\\infty";
  std::string text = format_number(value);
  const std::size_t mark = text.find('e');
  if (mark == std::string::npos) return text;
  const std::string mantissa = text.substr(0, mark);
  return fmt::format("{}10^{{{}}}", mantissa == "1" ? "" : mantissa + " \\times ", text.substr(mark + 1));
}

class Typesetter {
 public:
  explicit Typesetter(const Model& model) : model_(model) {}

  std::string operator()(const Expr& expr, int least = 0) const {
    const std::string text = bare(expr);
    return binding(expr) < least ? "\\left(" + text + "\\right)" : text;
  }

  /// With a long sum broken into lines that fit a page.
  std::string right_side(const Expr& expr) const {
    constexpr std::size_t nodes_in_a_line = 44;
    std::vector<Expr> sums;
    Expr first = expr;
    for (; first->op == Op::Add || first->op == Op::Subtract; first = first[0]) {
      sums.insert(sums.begin(), first);
    }
    std::string text = (*this)(first, sums.empty() ? 0 : binds::Sum);
    std::size_t filled = first->size;
    for (const Expr& partial : sums) {
      filled += partial[1]->size;
      if (filled > nodes_in_a_line) {
        text += " \\\\\n    &\\quad";
        filled = partial[1]->size;
      }
      text += (partial->op == Op::Add ? " + " : " - ") + right_operand(partial);
    }
    return text;
  }

 private:
  std::string right_operand(const Expr& expr) const {
    const int own = precedence(expr);
    const std::string text =
        (*this)(expr[1], expr->op == Op::Add || expr->op == Op::Multiply ? own : own + 1);
    return own >= binds::Sum && text.starts_with('-') ? "\\left(" + text + "\\right)" : text;
  }

  // Fractions and cases enclose themselves, whereas a sum reaches as far as a product does.
  static int binding(const Expr& expr) {
    if (expr->op == Op::Divide) return binds::Power;
    if (expr->op == Op::Sum) return binds::Product;
    if (expr->op == Op::Number && number_latex(expr->number).find('^') != std::string::npos) {
      return binds::Product;
    }
    return expr->op == Op::If ? binds::Atom : precedence(expr);
  }

  static bool ends_in_sum(const Expr& expr) {
    return expr->op == Op::Sum || (expr->op == Op::Multiply && ends_in_sum(expr[1]));
  }

  std::string list(const std::vector<Expr>& items, std::size_t first, std::string_view comma) const {
    std::string text;
    for (std::size_t i = first; i < items.size(); ++i) {
      text += std::string(i > first ? comma : "") + (*this)(items[i]);
    }
    return text;
  }

  std::string function(const Expr& expr) const {
    const std::string inside = list(expr->operands, 0, ", ");
    if (expr->op == Op::Sqrt) return "\\sqrt{" + inside + "}";
    if (expr->op == Op::Abs) return "\\left|" + inside + "\\right|";
    if (expr->op == Op::Floor) return "\\left\\lfloor " + inside + "\\right\\rfloor";
    if (expr->op == Op::Ceil) return "\\left\\lceil " + inside + "\\right\\rceil";
    return fmt::format(R"(\operatorname{{{}}}\left({}\right))",
                       expr->op == Op::Log ? "ln"sv : operation(expr->op).name, inside);
  }

  std::string infix(const Expr& expr) const {
    static const std::map<Op, std::string_view> signs{{Op::LessEqual, "\\le"}, {Op::GreaterEqual, "\\ge"},
                                                      {Op::Equal, "="},        {Op::NotEqual, "\\ne"},
                                                      {Op::And, "\\land"},     {Op::Or, "\\lor"}};
    const int own = precedence(expr);
    const std::string right = right_operand(expr);
    const bool closes_sum = expr->op == Op::Multiply && ends_in_sum(expr[0]);
    const std::string left =
        (*this)(expr[0], closes_sum ? binds::Atom : own + (is_comparison(expr->op) ? 1 : 0));
    if (expr->op == Op::Multiply) {
      return left + (is_digit(right[0]) || expr[1]->op == Op::Divide ? " \\cdot " : "\\,") + right;
    }
    const auto sign = signs.find(expr->op);
    return fmt::format("{} {} {}", left, sign != signs.end() ? sign->second : operation(expr->op).name,
                       right);
  }

  std::string sum(const Expr& expr) const {
    Loop loop;
    const Expr body = unfold_sum(expr, loop);
    std::string under;
    for (const BinderId binder : loop.binders) {
      under += (under.empty() ? "" : ",") + name_latex(model_.binders[binder].name);
    }
    if (loop.filter) under += " \\,:\\, " + (*this)(loop.filter);
    return fmt::format("\\sum_{{{}}} {}", under, (*this)(body, binds::Product));
  }

  std::string bare(const Expr& expr) const {
    switch (expr->op) {
      case Op::Number: return number_latex(expr->number);
      case Op::Label: {
        const Index& index = model_.indices[expr->id];
        return word(index.member(static_cast<std::size_t>(expr->number - static_cast<double>(index.first))),
                    "mathrm");
      }
      case Op::Time: return "t";
      case Op::Binder: return name_latex(model_.binders[expr->id].name);
      case Op::Symbol: {
        const std::string& name = model_.symbols[expr->id].name;
        if (name.ends_with(')')) return "\\mathrm{" + escaped(formula(model_, expr)) + "}";
        return name_latex(name, list(expr->operands, 0, ","));
      }
      case Op::Table: return "\\mathrm{" + escaped(expr->table->origin) + "}";
      case Op::Choose: return "\\left[" + list(expr->operands, 1, ", ") + "\\right]";
      case Op::Sum: return sum(expr);
      case Op::If:
        return fmt::format(
            R"(\left\{{\begin{{array}}{{ll}} {} & \text{{if }} {} \\ {{}}{} & \text{{otherwise}} )"
            R"(\end{{array}}\right\}})",
            (*this)(expr[1]), (*this)(expr[0]), (*this)(expr[2]));
      case Op::Negate: return "-" + (*this)(expr[0], binds::Product);
      case Op::Not: return "\\lnot " + (*this)(expr[0], binds::Atom);
      case Op::Divide: return fmt::format("\\frac{{{}}}{{{}}}", (*this)(expr[0]), (*this)(expr[1]));
      case Op::Power: return fmt::format("{{{}}}^{{{}}}", (*this)(expr[0], binds::Atom), (*this)(expr[1]));
      default: return is_named_function(expr->op) ? function(expr) : infix(expr);
    }
  }

  const Model& model_;
};

}  // namespace

std::string odes_latex(const OdeSystem& system) {
  const Model& model = system.model;
  const Typesetter typeset(model);
  std::vector<std::string> lines;
  for (const Ode& ode : system.odes) {
    lines.push_back(fmt::format("\\frac{{d{}}}{{dt}} &= {}", typeset(ode.reference(model)),
                                typeset.right_side(ode.rate)));
  }
  for (const SymbolId id : system.lets) {
    lines.push_back(
        fmt::format("{} &= {}", typeset(model.reference(id)), typeset.right_side(model.symbols[id].value)));
  }
  std::string text = "\\begin{align*}\n";
  for (std::size_t i = 0; i < lines.size(); ++i) {
    text += "  " + lines[i] + (i + 1 < lines.size() ? " \\\\\n" : "\n");
  }
  text += "\\end{align*}\n";
  for (const std::string& remark : system.remarks) text += "% " + printable(remark) + '\n';
  return text;
}

}  // namespace epic
