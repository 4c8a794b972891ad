#pragma once

#include <array>

#include "analysis/ensemble/random_runs.hpp"
#include "cli/ensemble/crew.hpp"
#include "cli/ensemble/row_stream.hpp"

// The rows of many stochastic runs. A run that fails ends the whole with a NumericalFailure, since the others
// would be a biased sample.
namespace epic::cli {

/// How many runs met each Extinction::Fate.
using Fates = std::array<std::uint64_t, 3>;

Fates write_runs(const Arguments& arguments, const RandomRuns& runs, const Calendar& calendar,
                 const Replication& replication, RowStream& stream);

struct Spread {
  /// Row after row, one for each column.
  std::vector<Sample> cells;
  std::size_t width = 0;
  Fates fates{};

  std::span<Sample> row(std::size_t position) { return std::span(cells).subspan(position * width, width); }
};

/// Throws Refusal if there are too many cells.
Spread spread_of(const Arguments& arguments, const RandomRuns& runs, Stretch members, bool keeps_values);

}  // namespace epic::cli
