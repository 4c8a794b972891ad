#pragma once

#include <string>
#include <vector>

#include "cli/output/law_list.hpp"
#include "cli/output/progress.hpp"
#include "cli/solver_flags.hpp"
#include "runtime/extremum.hpp"

namespace epic::cli {

/// A run as a person wants it told.
struct RunSummary {
  Row names;
  std::vector<std::vector<Extremum>> curves{};
  /// Initial values, final values and peaks.
  std::vector<Row> values{};
  LawList laws{};
  std::vector<Diagnostic> warnings{};
};

RunSummary summarise_run(Model model, const RunPlan& plan, ProgressBar& progress);

/// With a plot, for a terminal.
std::string summary_text(const RunSummary& summary, const Calendar& calendar, double end, bool logarithmic,
                         bool colour);

}  // namespace epic::cli
