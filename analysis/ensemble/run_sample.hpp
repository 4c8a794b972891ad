#pragma once

#include <span>
#include <string>
#include <vector>

#include "numeric/statistics.hpp"
#include "runtime/observers/rows.hpp"

namespace epic {

/// The values that some columns take at each row, over many stochastic runs.
struct RunSample {
  /// Up to so many runs are also kept whole.
  static constexpr std::uint64_t max_paths = 10;

  std::vector<std::string> names;
  RowTimes times;
  std::uint64_t runs = 0;
  /// Row after row, one for each name. Reading a quantile sorts them.
  mutable std::vector<Sample> cells{};
  /// Those of the first runs, in the order of the cells.
  std::vector<std::vector<double>> paths{};

  std::span<Sample> row(std::uint64_t position) const {
    return std::span(cells).subspan(position * names.size(), names.size());
  }
};

}  // namespace epic
