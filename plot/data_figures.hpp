#pragma once

#include "inference/fit/fit.hpp"
#include "inference/waves/waves.hpp"
#include "plot/figure.hpp"

namespace epic::plot {

/// The rows in use, with a panel for each series.
Figure data_figure(const std::string& title, const Dataset& data);

/// For each study its fragments, fits, residuals and implied capacity; several are also shown together, each
/// from its own first day.
Figure waves_figure(const std::string& title, std::span<const WaveStudy> studies);

struct FittedModel {
  std::string name;
  const Problem* problem;
  /// With its curves.
  const Fit* fit;
};

/// For each series, the data with each model's curve, and the residuals. The models share their data.
Figure fit_figure(std::span<const FittedModel> models, bool logarithmic);

}  // namespace epic::plot
