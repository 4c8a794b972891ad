#pragma once

#include "analysis/ensemble/run_sample.hpp"
#include "plot/figure.hpp"

namespace epic::plot {

/// A few runs as paths, and more as their median and bands. In a phase plane they are always paths.
Figure stochastic_figure(const Model& model, const RunSample& sample, bool is_phase_plane);

/// The same for the sets of a sweep. With a label for each path, each column has a panel.
Figure sweep_trajectories(const Model& model, const RunSample& sample,
                          const std::vector<std::string>& labels);

}  // namespace epic::plot
