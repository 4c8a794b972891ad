#include "compiler/model/operation.hpp"

#include <array>
#include <cmath>
#include <limits>

#include "numeric/distribution.hpp"

namespace epic {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

// A comparison with NaN is NaN, not false, so that a faulty condition cannot pick a branch unnoticed.
double truth(bool holds, double a, double b) { return std::isunordered(a, b) ? not_a_number : holds ? 1 : 0; }

double truth(double a) { return truth(a != 0, a, a); }

constexpr std::array operations{
    Operation{Op::Negate, "-", 1, [](double a, double) { return -a; }},
    Operation{Op::Add, "+", 2, [](double a, double b) { return a + b; }},
    Operation{Op::Subtract, "-", 2, [](double a, double b) { return a - b; }},
    Operation{Op::Multiply, "*", 2, [](double a, double b) { return a * b; }},
    Operation{Op::Divide, "/", 2, [](double a, double b) { return a / b; }},
    Operation{Op::Power, "^", 2, [](double a, double b) { return std::pow(a, b); }},
    Operation{Op::Less, "<", 2, [](double a, double b) { return truth(a < b, a, b); }},
    Operation{Op::LessEqual, "<=", 2, [](double a, double b) { return truth(a <= b, a, b); }},
    Operation{Op::Greater, ">", 2, [](double a, double b) { return truth(a > b, a, b); }},
    Operation{Op::GreaterEqual, ">=", 2, [](double a, double b) { return truth(a >= b, a, b); }},
    Operation{Op::Equal, "==", 2, [](double a, double b) { return truth(a == b, a, b); }},
    Operation{Op::NotEqual, "!=", 2, [](double a, double b) { return truth(a != b, a, b); }},
    Operation{Op::And, "and", 2, [](double a, double b) { return truth(a) == 1 ? truth(b) : truth(a); }},
    Operation{Op::Or, "or", 2, [](double a, double b) { return truth(a) == 0 ? truth(b) : truth(a); }},
    Operation{Op::Not, "not", 1, [](double a, double) { return 1 - truth(a); }},
    Operation{Op::Abs, "abs", 1, [](double a, double) { return std::abs(a); }},
    Operation{Op::Min, "min", 2, [](double a, double b) { return a < b || std::isnan(a) ? a : b; }},
    Operation{Op::Max, "max", 2, [](double a, double b) { return a > b || std::isnan(a) ? a : b; }},
    Operation{Op::Mod, "mod", 2, [](double a, double b) { return a - b * std::floor(a / b); }},
    Operation{Op::Floor, "floor", 1, [](double a, double) { return std::floor(a); }},
    Operation{Op::Ceil, "ceil", 1, [](double a, double) { return std::ceil(a); }},
    Operation{Op::Round, "round", 1, [](double a, double) { return std::round(a); }},
    Operation{Op::Trunc, "trunc", 1, [](double a, double) { return std::trunc(a); }},
    Operation{Op::Sign, "sign", 1, [](double a, double) { return truth(a > 0, a, a) - truth(a < 0, a, a); }},
    Operation{Op::Sqrt, "sqrt", 1, [](double a, double) { return std::sqrt(a); }},
    Operation{Op::Cbrt, "cbrt", 1, [](double a, double) { return std::cbrt(a); }},
    Operation{Op::Exp, "exp", 1, [](double a, double) { return std::exp(a); }},
    Operation{Op::Expm1, "expm1", 1, [](double a, double) { return std::expm1(a); }},
    Operation{Op::Log, "log", 1, [](double a, double) { return std::log(a); }},
    Operation{Op::Log1p, "log1p", 1, [](double a, double) { return std::log1p(a); }},
    Operation{Op::Log2, "log2", 1, [](double a, double) { return std::log2(a); }},
    Operation{Op::Log10, "log10", 1, [](double a, double) { return std::log10(a); }},
    Operation{Op::Sin, "sin", 1, [](double a, double) { return std::sin(a); }},
    Operation{Op::Cos, "cos", 1, [](double a, double) { return std::cos(a); }},
    Operation{Op::Tan, "tan", 1, [](double a, double) { return std::tan(a); }},
    Operation{Op::Asin, "asin", 1, [](double a, double) { return std::asin(a); }},
    Operation{Op::Acos, "acos", 1, [](double a, double) { return std::acos(a); }},
    Operation{Op::Atan, "atan", 1, [](double a, double) { return std::atan(a); }},
    Operation{Op::Sinh, "sinh", 1, [](double a, double) { return std::sinh(a); }},
    Operation{Op::Cosh, "cosh", 1, [](double a, double) { return std::cosh(a); }},
    Operation{Op::Tanh, "tanh", 1, [](double a, double) { return std::tanh(a); }},
    Operation{Op::Sech, "sech", 1, [](double a, double) { return 1 / std::cosh(a); }},
    Operation{Op::Asinh, "asinh", 1, [](double a, double) { return std::asinh(a); }},
    Operation{Op::Acosh, "acosh", 1, [](double a, double) { return std::acosh(a); }},
    Operation{Op::Atanh, "atanh", 1, [](double a, double) { return std::atanh(a); }},
    Operation{Op::Erf, "erf", 1, [](double a, double) { return std::erf(a); }},
    Operation{Op::Erfc, "erfc", 1, [](double a, double) { return std::erfc(a); }},
    Operation{Op::Lgamma, "lgamma", 1, [](double a, double) { return log_gamma(a); }},
    Operation{Op::Digamma, "digamma", 1, [](double a, double) { return digamma(a); }},
    Operation{Op::Factorial, "factorial", 1,
              [](double a, double) {
                return a >= 0 && a == std::floor(a) ? std::round(std::tgamma(a + 1)) : not_a_number;
              }},
};

constexpr std::size_t row_of(Op op) {
  return static_cast<std::size_t>(op) - static_cast<std::size_t>(Op::Negate);
}

constexpr bool follows_the_enum() {
  for (std::size_t row = 0; row < operations.size(); ++row) {
    if (row_of(operations[row].op) != row) return false;
  }
  return operations.back().op == Op::Factorial;
}
static_assert(follows_the_enum());

}  // namespace

const Operation& operation(Op op) { return operations[row_of(op)]; }

std::optional<Op> function_named(std::string_view name) {
  if (name == "ln") return Op::Log;
  if (name == "pow") return Op::Power;
  if (name == "ceiling") return Op::Ceil;
  for (const Operation& candidate : operations) {
    if (is_named_function(candidate.op) && candidate.name == name) return candidate.op;
  }
  return std::nullopt;
}

std::vector<std::string> function_names() {
  std::vector<std::string> names{"ln", "pow", "ceiling"};
  for (const Operation& candidate : operations) {
    if (is_named_function(candidate.op)) names.emplace_back(candidate.name);
  }
  return names;
}

}  // namespace epic
