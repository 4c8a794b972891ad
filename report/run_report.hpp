#pragma once

#include "report/json.hpp"
#include "report/page.hpp"
#include "report/table.hpp"
#include "services/simulation/run.hpp"
#include "services/simulation/sweep.hpp"

namespace epic::report {

// The JSON of a result that has rows holds the members that follow them.

Json json_of(const services::RunResult& result);
std::string text_of(const services::RunResult& result, const Screen& screen, bool logarithmic);
Page page_of(const services::RunResult& result, bool is_phase_plane);

Json json_of(const services::StochasticResult& result);
std::string text_of(const services::StochasticResult& result, const Screen& screen, bool logarithmic);
Page page_of(const services::StochasticResult& result, bool is_phase_plane);
/// Empty if there is no estimate.
std::string sentence_on(const std::optional<services::ExtinctionEstimate>& extinction);

Json json_of(const services::SweepResult& result);
/// Of its trajectories.
Page page_of(const services::SweepResult& result);

/// A run over time, or in the phase plane.
plot::Figure figure_of(const Model& model, const Trajectory& trajectory, bool is_phase_plane);

}  // namespace epic::report
