#pragma once

#include <string_view>

#include "compiler/model/model.hpp"

namespace epic {

inline constexpr int days_in_week = 7;
/// A call of weekday becomes a `let` whose name begins so.
inline constexpr std::string_view weekday_prefix = "weekday(";

/// Whether it is such a `let`, or another name for one.
bool is_weekday(const Model& model, const Expr& value);

/// A reference whose subscripts may be weekdays. Checks and code take subscripts for constants, so a day that
/// moves picks among seven plain elements.
Expr element_by_day(const Model& model, SymbolId id, const std::vector<Expr>& subscripts);

/// Undoes that, for printing.
Expr with_weekday_subscripts(const Model& model, const Expr& expr);

}  // namespace epic
