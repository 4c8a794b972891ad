#pragma once

#include <string>
#include <vector>

#include "analysis/analysis.hpp"
#include "cli/output/json.hpp"
#include "plot/report.hpp"

namespace epic::cli {

/// For people: each answer, or the reason why there is none.
std::vector<plot::ResultTable> analysis_tables(const Model& model, const Analysis& analysis);
std::vector<std::string> analysis_notes(const Analysis& analysis);

Json analysis_json(const Model& model, const Analysis& analysis);

}  // namespace epic::cli
