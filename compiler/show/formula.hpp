#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "compiler/model/model.hpp"

namespace epic {

/// How tightly an operation binds; an operand that binds less tightly than its place asks needs brackets.
namespace binds {
enum Level : std::uint8_t { Choice, Or, And, Not, Comparison, Sum, Product, Sign, Power, Atom };
}

int precedence(const Expr& expr);

/// The shortest text that reads back exactly, with `1e6` rather than `1e+06`.
std::string format_number(double value);

/// `.epi` text that reads back as the same expression.
std::string formula(const Model& model, const Expr& expr);

/// For messages: a long formula is cut short.
std::string short_formula(const Model& model, const Expr& expr);

/// As `a in age, b in age if a < b`.
std::string loop_text(const Model& model, const Loop& loop);

/// The label as it is, or in quotation marks where it is no name.
std::string member_text(const Index& index, std::size_t position);

/// The symbol whose every element this adds up, if it is such a sum.
const Symbol* summed_symbol(const Model& model, const Expr& sum);

/// Merges directly nested sums into one loop, and returns what they add up.
Expr unfold_sum(const Expr& sum, Loop& loop);

}  // namespace epic
