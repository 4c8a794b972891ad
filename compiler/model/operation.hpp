#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace epic {

enum class Op : std::uint8_t {
  // Leaves and forms with a meaning of their own
  Number,
  Label,  // a member of index `id`, with value `number`
  Time,
  Binder,  // the loop variable `id`
  Symbol,  // symbol `id`; the operands are its subscripts
  Table,   // table[operand]
  Choose,  // operands[1 + operands[0]]
  Sum,     // operands[0] added up over binder `id`, where operands[1] holds
  Draw,    // from the Distribution `id`, with the operands as its arguments; its own value is the median
  If,
  // Pure functions of their operands
  Negate,
  Add,
  Subtract,
  Multiply,
  Divide,
  Power,
  Less,
  LessEqual,
  Greater,
  GreaterEqual,
  Equal,
  NotEqual,
  And,
  Or,
  Not,
  Abs,
  Min,
  Max,
  Mod,
  Floor,
  Ceil,
  Round,
  Trunc,
  Sign,
  Sqrt,
  Cbrt,
  Exp,
  Expm1,
  Log,
  Log1p,
  Log2,
  Log10,
  Sin,
  Cos,
  Tan,
  Asin,
  Acos,
  Atan,
  Sinh,
  Cosh,
  Tanh,
  Sech,
  Asinh,
  Acosh,
  Atanh,
  Erf,
  Erfc,
  Lgamma,
  Digamma,
  Factorial,
};

/// A pure function: the one definition of its value, for the evaluator and for compiled code that calls it.
struct Operation {
  Op op;
  /// The function's name, or the operator's sign.
  std::string_view name;
  int arity;
  /// A function of one operand ignores the second.
  double (*apply)(double, double);
};

constexpr bool is_pure(Op op) { return op >= Op::Negate; }
constexpr bool is_comparison(Op op) { return op >= Op::Less && op <= Op::NotEqual; }
constexpr bool is_named_function(Op op) { return op >= Op::Abs; }
/// Constant between jumps.
constexpr bool is_staircase(Op op) { return op >= Op::Floor && op <= Op::Sign; }

const Operation& operation(Op op);

std::optional<Op> function_named(std::string_view name);
std::vector<std::string> function_names();

}  // namespace epic
