#pragma once

#include "report/json.hpp"
#include "report/page.hpp"
#include "report/table.hpp"
#include "services/questions/analyze.hpp"

namespace epic::report {

/// NaN becomes null.
Json state_json(const Model& model, const State& state);
Json analysis_json(const Model& model, const Analysis& analysis);
std::string text_of(const services::AnalyzeResult& result, const Screen& screen);
Page page_of(const services::AnalyzeResult& result, bool is_phase_plane);

std::vector<std::string> analysis_notes(const Analysis& analysis);

}  // namespace epic::report
