#include "compiler/show/formula.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <map>
#include <numbers>

#include "compiler/model/path.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

class Printer {
 public:
  Printer(const Model& model, std::size_t room) : model_(model), room_(room) {}

  std::string text(const Expr& expr) && {
    print(expr, 0);
    return std::move(text_);
  }

 private:
  void print(const Expr& expr, int least) {
    if (text_.size() > room_) return;
    const bool bracketed = precedence(expr) < least;
    if (bracketed) text_ += '(';
    print_bare(expr);
    if (bracketed) text_ += ')';
  }

  void print_list(std::string_view open, const std::vector<Expr>& items, std::size_t first,
                  std::string_view close) {
    for (std::size_t i = first; i < items.size(); ++i) {
      text_ += i == first ? open : ", ";
      print(items[i], 0);
    }
    if (items.size() > first) text_ += close;
  }

  void print_subscripts(const Expr& reference) {
    ++label_places_;
    print_list("[", reference->operands, 0, "]");
    --label_places_;
  }

  // A tally is named like `cumulative(infection)`, and its subscripts go inside.
  void print_symbol(const Expr& reference) {
    const Symbol& symbol = model_.symbols[reference->id];
    if (symbol.lag) return print_delayed(symbol, reference);
    const bool is_tally = symbol.kind == SymbolKind::Cumulative || symbol.kind == SymbolKind::Incidence;
    const std::size_t end = is_tally ? symbol.name.find_first_of(" )") : std::string::npos;
    text_ += symbol.name.substr(0, end);
    if (is_tally || !symbol.name.ends_with(')')) print_subscripts(reference);
    if (is_tally) text_ += symbol.name.substr(end);
  }

  void print_delayed(const Symbol& symbol, const Expr& reference) {
    std::map<BinderId, Expr> subscripts;
    for (std::size_t i = 0; i < symbol.binders.size(); ++i) subscripts[symbol.binders[i]] = reference[i];
    std::vector<Expr> arguments{symbol.value, symbol.lag->time};
    if (symbol.lag->history) arguments.push_back(symbol.lag->history);
    for (Expr& it : arguments) it = substitute(it, subscripts);
    print_list("delay(", arguments, 0, ")");
  }

  void print_sum(const Expr& sum) {
    if (const Symbol* whole = summed_symbol(model_, sum)) {
      text_ += "sum(" + whole->name + ")";
      return;
    }
    Loop loop;
    const Expr body = unfold_sum(sum, loop);
    text_ += "sum(" + loop_text(model_, loop) + ": ";
    print(body, 0);
    text_ += ')';
  }

  void print_operator(const Expr& expr) {
    const int own = precedence(expr);
    const bool spaced = own <= binds::Sum;
    const bool names_labels =
        is_comparison(expr->op) && (expr[0]->op == Op::Binder || expr[1]->op == Op::Binder);
    label_places_ += names_labels ? 1 : 0;
    print(expr[0], expr->op == Op::Power || is_comparison(expr->op) ? own + 1 : own);
    text_ += fmt::format("{0}{1}{0}", spaced ? " " : "", operation(expr->op).name);
    const bool associative = expr->op == Op::Add || expr->op == Op::Multiply || expr->op == Op::Power;
    const bool signed_operand = own >= binds::Sum && precedence(expr[1]) == binds::Sign;
    print(expr[1], signed_operand ? binds::Atom : own + (associative ? 0 : 1));
    label_places_ -= names_labels ? 1 : 0;
  }

  void print_label(const Expr& label) {
    const Index& index = model_.indices[label->id];
    const auto position = static_cast<std::size_t>(label->number - static_cast<double>(index.first));
    text_ += label_places_ > 0 ? member_text(index, position) : format_number(label->number);
  }

  void print_bare(const Expr& expr) {
    switch (expr->op) {
      case Op::Number:
        text_ += expr->number == std::numbers::pi && !hides_pi() ? "pi" : format_number(expr->number);
        break;
      case Op::Label: print_label(expr); break;
      case Op::Time: text_ += 't'; break;
      case Op::Binder: text_ += model_.binders[expr->id].name; break;
      case Op::Symbol: print_symbol(expr); break;
      case Op::Table: text_ += expr->table->origin; break;
      case Op::Choose: print_list("[", expr->operands, 1, "]"); break;
      case Op::Sum: print_sum(expr); break;
      case Op::Draw:
        text_ += form_of(distribution_of(expr)).name;
        print_list("(", expr->operands, 0, ")");
        break;
      case Op::If:
        for (std::size_t i = 0; i < 3; ++i) {
          text_ += std::array{"if ", " then ", " else "}[i];
          print(expr[i], i < 2 ? binds::Or : binds::Choice);
        }
        break;
      case Op::Negate:
        text_ += '-';
        print(expr[0], precedence(expr[0]) == binds::Sign ? binds::Atom : binds::Product);
        break;
      case Op::Not:
        text_ += "not ";
        print(expr[0], binds::Atom);
        break;
      default:
        if (!is_named_function(expr->op)) return print_operator(expr);
        text_ += operation(expr->op).name;
        print_list("(", expr->operands, 0, ")");
    }
  }

  bool hides_pi() const { return std::ranges::count(model_.symbols, "pi", &Symbol::name) > 0; }

  const Model& model_;
  std::size_t room_;
  std::string text_;
  /// Above zero inside a subscript or a comparison with a loop variable, where labels can be read back.
  int label_places_ = 0;
};

}  // namespace

int precedence(const Expr& expr) {
  if (is_comparison(expr->op)) return binds::Comparison;
  switch (expr->op) {
    case Op::If: return binds::Choice;
    case Op::Or: return binds::Or;
    case Op::And: return binds::And;
    case Op::Not: return binds::Not;
    case Op::Add:
    case Op::Subtract: return binds::Sum;
    case Op::Multiply:
    case Op::Divide: return binds::Product;
    case Op::Negate: return binds::Sign;
    case Op::Power: return binds::Power;
    case Op::Number:
    case Op::Label: return expr->number < 0 ? binds::Sign : binds::Atom;
    default: return binds::Atom;
  }
}

std::string format_number(double value) {
  std::string text = fmt::format("{}", value);
  const std::size_t mark = text.find('e');
  if (mark == std::string::npos) return text;
  return text.substr(0, mark + 1) + std::to_string(std::stoi(text.substr(mark + 1)));
}

std::string formula(const Model& model, const Expr& expr) {
  return Printer(model, std::numeric_limits<std::size_t>::max()).text(expr);
}

std::string short_formula(const Model& model, const Expr& expr) {
  const std::string text = Printer(model, 200).text(expr);
  return Span{make_source("", text), 0, text.size()}.excerpt();
}

std::string loop_text(const Model& model, const Loop& loop) {
  std::string text;
  for (const BinderId binder : loop.binders) {
    text += fmt::format("{}{} in {}", text.empty() ? "" : ", ", model.binders[binder].name,
                        model.index_of(binder).name);
  }
  return loop.filter ? text + " if " + formula(model, loop.filter) : text;
}

std::string member_text(const Index& index, std::size_t position) {
  std::string member = index.member(position);
  if (index.labels.empty()) return member;
  std::string_view rest = member;
  bool is_name = !rest.empty() && starts_name(take_code_point(rest));
  while (is_name && !rest.empty()) is_name = continues_name(take_code_point(rest));
  return is_name ? member : '"' + member + '"';
}

Expr unfold_sum(const Expr& sum, Loop& loop) {
  Expr body = sum;
  while (body->op == Op::Sum && !loop.filter) {
    loop.binders.push_back(body->id);
    if (body->operands.size() > 1) loop.filter = body[1];
    body = Expr(body[0]);
  }
  return body;
}

const Symbol* summed_symbol(const Model& model, const Expr& sum) {
  Loop loop;
  const Expr body = unfold_sum(sum, loop);
  const auto is_binder = [](const Expr& subscript, BinderId binder) {
    return subscript->op == Op::Binder && subscript->id == binder;
  };
  const bool whole =
      !loop.filter && body->op == Op::Symbol && std::ranges::equal(body->operands, loop.binders, is_binder);
  return whole && !model.symbols[body->id].name.ends_with(')') ? &model.symbols[body->id] : nullptr;
}

}  // namespace epic
