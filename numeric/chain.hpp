#pragma once

#include <functional>

#include "numeric/nuts.hpp"

namespace epic {

struct ChainOptions {
  std::size_t warmup = 300;
  std::size_t draws = 1000;
  /// The mean acceptance that the step is tuned to.
  double acceptance = 0.8;
  /// So many moves are made for each draw that is kept.
  std::size_t thinning = 1;
  /// Called after each move.
  std::function<void()> tick{};
};

struct Chain {
  struct Draw {
    std::vector<double> point;
    double energy;
    Nuts::Transition::End end;
  };

  /// Those after the warm-up.
  std::vector<Draw> draws;
  double step = 0;
};

/// Axes one standard deviation long, of the normal distribution with this curvature. Where that is flat they
/// are kept to a few units.
Matrix axes_of_curvature(const Matrix& curvature);

/// Tunes the step and the metric during the warm-up, and then draws.
Chain run_chain(Nuts& sampler, const ChainOptions& options);

}  // namespace epic
