#pragma once

#include "analysis/ensemble/run_sample.hpp"
#include "plot/figure.hpp"

namespace epic::plot {

/// A few runs as paths, and more as their median and bands. In a phase plane they are always paths.
Figure stochastic_figure(const Model& model, const RunSample& sample, bool is_phase_plane);

}  // namespace epic::plot
