#pragma once

#include <cstddef>
#include <cstdint>
#include <set>
#include <vector>

#include "compiler/lower/system.hpp"

namespace epic {

/// Where the Jacobian of a system's rates can be other than zero, column by column, with the whole diagonal.
struct Sparsity {
  std::vector<std::int64_t> column_starts;
  std::vector<std::int64_t> rows;
  /// Sets of columns that share no row, so that one directional derivative yields them all.
  std::vector<std::vector<std::size_t>> groups;
  /// Sums over so many states that they would fill the matrix. Newton's method does without them, which may
  /// slow it down but does not change what it converges to.
  std::set<const Node*> held;
};

Sparsity find_sparsity(const System& system);

/// That of flows which are linear in a direction, as Tangent makes them. Nothing is held.
Sparsity find_direction_sparsity(const Model& model, const std::vector<Flow>& flows);

}  // namespace epic
