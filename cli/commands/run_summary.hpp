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

/// Too many strata to tell apart are shown as their totals.
std::vector<Output> readable_columns(Model& model);

RunSummary summarise_run(Model model, const RunPlan& plan, ProgressBar& progress);

/// A plot for a terminal, of the first curves if there are many.
std::string curves_text(Row names, const std::vector<std::vector<Extremum>>& curves, const Calendar& calendar,
                        double end, bool logarithmic, bool colour);
std::string rows_hint(bool colour);

/// With a plot, for a terminal.
std::string summary_text(const RunSummary& summary, const Calendar& calendar, double end, bool logarithmic,
                         bool colour);

}  // namespace epic::cli
