#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "compiler/model/model.hpp"

namespace epic {

/// The binder and the shift, where a subscript is `a`, `a + 1` or `a - 1`.
std::optional<std::pair<BinderId, double>> as_shifted_binder(const Expr& subscript);
Expr shifted(const Expr& value, double shift);

/// What a statement with this loop and rate adds to the element at `own`. The loop is solved for that
/// element, and what remains of it is summed.
Expr contribution(const Model& model, const Loop& loop, const Expr& rate, const Amount& change,
                  const std::vector<BinderId>& own);

}  // namespace epic
