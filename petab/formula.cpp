#include "petab/formula.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "support/text.hpp"

namespace epic::petab {
namespace {

using sbml::Math;

struct BinarySign {
  std::string_view sign;
  const char* name;
  int level;
};

// Unlike in C, && and || bind alike, and so do all comparisons. A longer sign comes before its beginning.
constexpr std::array binary_signs{
    BinarySign{"&&", "and", 0},  BinarySign{"||", "or", 0},   BinarySign{"<=", "leq", 1},
    BinarySign{">=", "geq", 1},  BinarySign{"==", "eq", 1},   BinarySign{"!=", "neq", 1},
    BinarySign{"<", "lt", 1},    BinarySign{">", "gt", 1},    BinarySign{"+", "plus", 2},
    BinarySign{"-", "minus", 2}, BinarySign{"*", "times", 3}, BinarySign{"/", "divide", 3}};

bool is_in_id(char c) { return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_'; }

// In MathML's terms. Whatever it does not know is refused when the model's text is written.
Math call_of(const std::string& name, std::vector<Math> arguments) {
  const auto number = [](double value) { return Math{.number = value}; };
  if (name == "pow") return operation_on("power", std::move(arguments));
  if (name == "log" && arguments.size() == 2) return operation_on("log", {arguments[1], arguments[0]});
  if (arguments.size() != 1) return operation_on(name, std::move(arguments));
  const Math& x = arguments[0];
  if (name == "log2" || name == "log10") return operation_on("log", {number(name == "log2" ? 2 : 10), x});
  if (name == "sign") {
    return operation_on("piecewise", {number(1), operation_on("gt", {x, number(0)}), number(-1),
                                      operation_on("lt", {x, number(0)}), number(0)});
  }
  return operation_on(name == "log" ? "ln" : (name == "sqrt" ? "root" : name), std::move(arguments));
}

class FormulaReader {
 public:
  explicit FormulaReader(const Span& span) : span_(span), rest_(span.text()) {}

  Math read() {
    Math whole = binary(0);
    if (!trim(rest_).empty()) refuse("an operator");
    return whole;
  }

 private:
  [[noreturn]] void refuse(std::string_view expected) const {
    const std::size_t place = span_.end - rest_.size();
    throw FileFault({span_.source, place, span_.end}, fmt::format("this formula needs {} here", expected),
                    "write it as in 'scale*(A + B)'");
  }

  bool takes(std::string_view sign) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(' '), rest_.size()));
    if (!rest_.starts_with(sign)) return false;
    rest_.remove_prefix(sign.size());
    return true;
  }

  // Whatever works on the formula recurses through it.
  void deepen() {
    constexpr int deepest = 500;
    if (++depth_ > deepest)
      throw FileFault(span_, fmt::format("this formula is nested deeper than the limit of {}", deepest),
                      "name its parts in the model");
  }

  Math binary(int level) {
    if (level > binary_signs.back().level) return unary();
    const int outer = depth_;
    Math left = binary(level + 1);
    for (;;) {
      const auto* found = std::ranges::find_if(
          binary_signs, [&](const BinarySign& it) { return it.level == level && takes(it.sign); });
      if (found == binary_signs.end()) break;
      deepen();
      Math joined = operation_on(found->name, {});
      joined.operands.push_back(std::move(left));
      joined.operands.push_back(binary(level + 1));
      left = std::move(joined);
    }
    depth_ = outer;
    return left;
  }

  Math unary() {
    deepen();
    Math result;
    if (takes("+")) {
      result = unary();
    } else if (takes("-")) {
      result = operation_on("minus", {unary()});
    } else if (takes("!")) {
      result = operation_on("not", {unary()});
    } else {
      result = atom();
      if (takes("^") || takes("**")) result = operation_on("power", {result, unary()});
    }
    --depth_;
    return result;
  }

  Math atom() {
    if (takes("(")) {
      Math inner = binary(0);
      if (!takes(")")) refuse("')'");
      return inner;
    }
    if (rest_.empty() || !(is_in_id(rest_[0]) || rest_[0] == '.')) refuse("a value");
    if (std::isdigit(static_cast<unsigned char>(rest_[0])) != 0 || rest_[0] == '.') {
      Math number;
      const auto [end, fault] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), number.number);
      if (fault != std::errc()) refuse("a number within range");
      rest_.remove_prefix(static_cast<std::size_t>(end - rest_.data()));
      return number;
    }
    const std::string id(rest_.begin(), std::ranges::find_if_not(rest_, is_in_id));
    rest_.remove_prefix(id.size());
    if (takes("(")) {
      std::vector<Math> arguments{binary(0)};
      while (takes(",")) arguments.push_back(binary(0));
      if (!takes(")")) refuse("',' or ')'");
      return call_of(fold_lookalikes(id), std::move(arguments));
    }
    const std::string word = fold_lookalikes(id);
    if (word == "true" || word == "false" || word == "inf")
      return {.number = word == "inf" ? HUGE_VAL : (word == "true" ? 1 : 0)};
    return id == "time" ? Math{Math::Kind::Time} : name_of(id);
  }

  const Span& span_;
  std::string_view rest_;
  int depth_ = 0;
};

}  // namespace

Math formula_in(const Span& span) { return FormulaReader(span).read(); }

}  // namespace epic::petab
