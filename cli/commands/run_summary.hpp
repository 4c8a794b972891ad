#pragma once

#include <string>
#include <vector>

#include "cli/output/progress.hpp"
#include "cli/solver_flags.hpp"

namespace epic::cli {

struct SummaryStyle {
  bool logarithmic = false;
  bool colour = false;
};

/// Runs the model and describes the run for a person: a plot, peaks, final values, and the laws with their
/// drift.
std::string summarise_run(Model model, const RunPlan& plan, const SummaryStyle& style, ProgressBar& progress,
                          std::vector<Diagnostic>& warnings);

}  // namespace epic::cli
