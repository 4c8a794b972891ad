#pragma once

#include <span>

#include "analysis/ensemble/random_runs.hpp"
#include "analysis/ensemble/statistics.hpp"
#include "plot/figure.hpp"

namespace epic::plot {

/// More runs than this are drawn as bands.
inline constexpr std::uint64_t most_paths = 10;

/// The figure of some stochastic runs.
class RandomFigure {
 public:
  /// Changes the model's columns to what is drawn, with strata added up.
  RandomFigure(Model& model, bool is_phase_plane);

  /// Makes the first few of so many runs. Throws NumericalFailure.
  void add_paths(const RandomRuns& runs, std::uint64_t count);
  /// The cells are those of one row after another.
  void add_bands(const RowTimes& rows, std::span<Sample> cells, std::uint64_t count);

  Figure finished(bool logarithmic);

 private:
  Figure figure_;
};

}  // namespace epic::plot
