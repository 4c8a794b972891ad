#pragma once

#include "cli/commands/variant.hpp"
#include "cli/plot_file.hpp"

namespace epic::cli {

/// Measures each variant for each draw of --from, and writes and commits the spread of the measures and of
/// their differences from the first variant, draw by draw. Throws Refusal.
void compare_over_draws(const Arguments& arguments, std::vector<Variant>& variants, const RunPlan& plan,
                        std::vector<Diagnostic> warnings, ResultFile& result, PlotFile& picture);

}  // namespace epic::cli
