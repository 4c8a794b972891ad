#include "sbml/term.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

namespace epic::sbml {
namespace {

using Terms = std::vector<Term>;

Term call(std::string_view function, const Terms& arguments) {
  std::string text = std::string(function) + "(";
  for (const Term& argument : arguments) text += (&argument == arguments.data() ? "" : ", ") + argument.text;
  return {text + ")"};
}

// A sign after an operator is easily misread.
std::string second(const Term& operand, int least) {
  return operand.text.starts_with('-') && operand.level >= least ? "(" + operand.text + ")"
                                                                 : operand.at(least);
}

Term joined(const Terms& parts, std::string_view word, Term::Level level) {
  if (parts.size() == 1) return parts[0];
  std::string text;
  for (const Term& part : parts) text += (text.empty() ? "" : fmt::format(" {} ", word)) + part.at(level + 1);
  return {text, level};
}

Term negation(const Term& condition) { return {"not " + condition.at(Term::Atom), Term::Not}; }

Term raised(const Term& base, const Term& exponent) {
  return exponent.is_one() ? base : Term{base.at(Term::Atom) + "^" + exponent.at(Term::Atom), Term::Power};
}

bool is_truth(const Math& math) {
  constexpr std::array names{"eq", "neq", "lt", "leq", "gt", "geq", "and", "or", "not", "xor", "implies"};
  if (math.kind == Math::Kind::Number) return math.number == 0 || math.number == 1;
  return std::ranges::any_of(names, [&](const char* name) { return math.is(name); });
}

class Translation {
 public:
  Translation(const Math& math, const Vocabulary& vocabulary)
      : math_(math), name_(math.name), vocabulary_(vocabulary) {
    const bool is_logical =
        name_ == "and" || name_ == "or" || name_ == "xor" || name_ == "not" || name_ == "implies";
    for (const Math& operand : math.operands) {
      const bool is_tested = math.kind == Math::Kind::Operator &&
                             (is_logical || (name_ == "piecewise" && terms_.size() % 2 == 1));
      terms_.push_back(is_tested ? condition_of(operand, vocabulary) : term_of(operand, vocabulary));
    }
  }

  Term run() const {
    if (math_.kind == Math::Kind::Call) return call(vocabulary_.function(name_), terms_);
    for (const auto form : {&Translation::arithmetic, &Translation::logic, &Translation::comparison,
                            &Translation::special, &Translation::function}) {
      if (auto term = (this->*form)()) return std::move(*term);
    }
    throw FileFault(vocabulary_.span,
                    fmt::format("MathML's '{}' cannot stand here with {}", name_,
                                count_of(terms_.size(), "operand", "operands")),
                    "correct the formula");
  }

 private:
  bool is(std::string_view name, std::size_t count) const { return name_ == name && terms_.size() == count; }

  std::optional<Term> arithmetic() const {
    if (name_ == "plus" || name_ == "times") {
      Term total{name_ == "plus" ? "0" : "1"};
      for (const Term& term : terms_) total = name_ == "plus" ? total + term : total * term;
      return total;
    }
    if (is("minus", 1)) return -terms_[0];
    if (is("minus", 2)) return terms_[0] - terms_[1];
    if (is("divide", 2)) return terms_[0] / terms_[1];
    if (is("power", 2)) return raised(terms_[0], terms_[1]);
    if (is("quotient", 2)) return call("trunc", {terms_[0] / terms_[1]});
    if (is("rem", 2)) return terms_[0] - terms_[1] * call("trunc", {terms_[0] / terms_[1]});
    if ((name_ != "min" && name_ != "max") || terms_.empty()) return std::nullopt;
    return terms_.size() == 1 ? terms_[0] : call(name_, terms_);
  }

  std::optional<Term> logic() const {
    if (name_ == "and") return terms_.empty() ? Term{"1"} : joined(terms_, "and", Term::And);
    if (name_ == "or") return terms_.empty() ? Term{"0"} : joined(terms_, "or", Term::Or);
    if (is("not", 1)) return negation(terms_[0]);
    if (is("implies", 2)) return joined({negation(terms_[0]), terms_[1]}, "or", Term::Or);
    if (name_ != "xor") return std::nullopt;
    Term odd = terms_.empty() ? Term{"0"} : terms_[0];
    for (std::size_t i = 1; i < terms_.size(); ++i) odd = joined({odd, terms_[i]}, "!=", Term::Comparison);
    return odd;
  }

  std::optional<Term> comparison() const {
    static const std::map<std::string, std::string_view> signs{{"eq", "=="},  {"neq", "!="}, {"lt", "<"},
                                                               {"leq", "<="}, {"gt", ">"},   {"geq", ">="}};
    const auto sign = signs.find(name_);
    if (sign == signs.end()) return std::nullopt;
    return terms_.size() < 2 ? Term{"1"} : joined(terms_, sign->second, Term::Comparison);
  }

  std::optional<Term> special() const {
    if (is("delay", 2)) {
      const auto history = vocabulary_.history ? vocabulary_.history(math_.operands[0]) : std::nullopt;
      return history ? call("delay", {terms_[0], terms_[1], *history}) : call("delay", terms_);
    }
    if (name_ == "piecewise") {
      Term choice = terms_.size() % 2 == 1 ? terms_.back() : number_term(NAN);
      for (std::size_t piece = terms_.size() / 2; piece-- > 0;) {
        choice = {fmt::format("if {} then {} else {}", terms_[2 * piece + 1].at(Term::Or),
                              terms_[2 * piece].at(Term::Or), choice.text),
                  Term::Choice};
      }
      return choice;
    }
    if (terms_.empty() || terms_.size() > 2 || (name_ != "root" && name_ != "log")) return std::nullopt;
    const Term& x = terms_.back();
    const Term order = terms_.size() == 2 ? terms_[0] : Term{name_ == "root" ? "2" : "10"};
    if (name_ == "log") {
      return order.text == "10" || order.text == "2" ? call("log" + order.text, {x})
                                                     : call("log", {x}) / call("log", {order});
    }
    return order.text == "2" || order.text == "3" ? call(order.text == "2" ? "sqrt" : "cbrt", {x})
                                                  : raised(x, Term{"1"} / order);
  }

  std::optional<Term> function() const {
    static const std::map<std::string, std::string> inverses{
        {"sec", "cos"}, {"csc", "sin"}, {"cot", "tan"}, {"sech", "cosh"}, {"csch", "sinh"}, {"coth", "tanh"}};
    if (terms_.size() != 1) return std::nullopt;
    if (name_ == "abs" || name_ == "floor" || name_ == "exp" || name_ == "ln" || name_ == "factorial") {
      return call(name_, terms_);
    }
    if (name_ == "ceiling") return call("ceil", terms_);
    const bool is_arc = name_.starts_with("arc");
    const std::string plain = name_.substr(is_arc ? 3 : 0);
    const Term one{"1"};
    for (const auto& [reciprocal, own] : inverses) {
      if (plain == own) return call((is_arc ? "a" : "") + own, terms_);
      if (plain == reciprocal) return is_arc ? call("a" + own, {one / terms_[0]}) : one / call(own, terms_);
    }
    return std::nullopt;
  }

  const Math& math_;
  const std::string& name_;
  const Vocabulary& vocabulary_;
  Terms terms_;
};

}  // namespace

Term number_term(double value) {
  if (std::isnan(value)) return {"0/0", Term::Product};
  std::string text = fmt::format("{}", value + 0.0);
  if (const std::size_t mark = text.find('e'); mark != std::string::npos) {
    text = text.substr(0, mark + 1) + std::to_string(std::stoi(text.substr(mark + 1)));
  }
  return {text, value < 0 ? Term::Sign : Term::Atom};
}

Term operator*(const Term& a, const Term& b) {
  if (a.is_one() || b.is_one()) return a.is_one() ? b : a;
  return {a.at(Term::Product) + "*" + second(b, Term::Product), Term::Product};
}

Term operator/(const Term& a, const Term& b) {
  if (b.is_one()) return a;
  // 1/3/2020 would be taken for a date.
  const bool may_be_date = a.text.find('/') != std::string::npos &&
                           (a.text + b.text).find_first_not_of("0123456789/") == std::string::npos;
  return {a.at(Term::Product) + (may_be_date ? " / " : "/") + second(b, Term::Sign), Term::Product};
}

Term operator+(const Term& a, const Term& b) {
  if (a.text == "0" || b.text == "0") return a.text == "0" ? b : a;
  return {a.at(Term::Sum) + " + " + second(b, Term::Product), Term::Sum};
}

Term operator-(const Term& a, const Term& b) {
  return a.text == "0" ? -b : Term{a.at(Term::Sum) + " - " + second(b, Term::Product), Term::Sum};
}

Term operator-(const Term& a) {
  return {"-" + second(a, Term::Product), a.level == Term::Product ? Term::Product : Term::Sign};
}

Term term_of(const Math& math, const Vocabulary& vocabulary) {
  switch (math.kind) {
    case Math::Kind::Number:
      if (std::isinf(math.number) && vocabulary.hides_inf) {
        return number_term(math.number > 0 ? 1 : -1) / Term{"0"};
      }
      return math.number == std::numbers::pi && !vocabulary.hides_pi ? Term{"pi"} : number_term(math.number);
    case Math::Kind::Time: return {"t"};
    case Math::Kind::Name: return vocabulary.value(math.name);
    default: return Translation(math, vocabulary).run();
  }
}

Term condition_of(const Math& math, const Vocabulary& vocabulary) {
  const Term term = term_of(math, vocabulary);
  return is_truth(math) ? term : joined({term, {"0"}}, "!=", Term::Comparison);
}

}  // namespace epic::sbml
