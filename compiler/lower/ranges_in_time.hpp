#pragma once

#include <map>
#include <vector>

#include "compiler/model/model.hpp"

namespace epic {

/// Whether the value moves while the state, the modes and the pieces of the inputs stand still.
bool follows_time(const Model& model, const Expr& expr);

/// Interval arithmetic: builds formulas that enclose an expression's values over a window of time, with all
/// else held fixed. They may be infinite or NaN for a window that is too long.
class RangesInTime {
 public:
  struct Range {
    Expr low;
    Expr high;
  };

  RangesInTime(Model& model, Range window) : model_(model), window_(std::move(window)) {}

  Range operator()(const Expr& expr);

 private:
  Range of_operation(const Expr& expr, const std::vector<Range>& of);
  Range of_let(const Expr& reference);
  Range product(const Range& a, const Range& b);
  Range power(const Range& base, const Range& exponent);
  Expr named(const Expr& value);

  Model& model_;
  Range window_;
  std::map<SymbolId, std::pair<SymbolId, SymbolId>> lets_;
};

}  // namespace epic
