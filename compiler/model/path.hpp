#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "compiler/model/dependence.hpp"
#include "numeric/distribution.hpp"

// A model's path is the values that its random assignments are to take at given times, in place of new draws.
// Each is a parameter, called as in `x@14` or `x@14[north]`, and so is set, varied and estimated like any
// other.
namespace epic {

class Evaluator;

/// Whether it is written with `~`. Its value is then an Op::Draw.
inline bool is_random(const Assignment& assignment) { return assignment.value->op == Op::Draw; }
bool has_random_assignments(const Model& model);

inline Distribution distribution_of(const Expr& draw) { return static_cast<Distribution>(draw->id); }
Arguments arguments_of(const Expr& draw, Evaluator& evaluate);

/// A name gives its time to ten digits, so times that differ by this share are the same.
inline constexpr double path_slack = 1e-9;

/// As `x@14`.
std::string name_in_path(std::string_view target, double t);

/// Of `x@14[north]`, `x[north]` and 14. Nothing for any other kind of name.
std::optional<std::pair<std::string, double>> parts_of_path_name(std::string_view name);

/// The symbol that holds the path's value for the element at this time, if there is one.
std::optional<SymbolId> symbol_in_path(const Model& model, SymbolId target, std::size_t element, double t);

/// Makes this the value that the element is given when it is drawn at this time.
Varied add_to_path(Model& model, SymbolId target, std::size_t element, double t, double value);

/// Where that value is among the constants, if the path has one.
std::optional<std::size_t> place_in_path(const Model& model, SymbolId target, std::size_t element, double t);

}  // namespace epic
