#pragma once

#include "analysis/analysis.hpp"
#include "analysis/continuation/diagram.hpp"
#include "runtime/observers/trajectory.hpp"
#include "services/model_request.hpp"
#include "services/solver_request.hpp"

namespace epic::services {

struct AnalyzeRequest {
  ModelRequest model{};
  /// Without an end, peaks are followed until the model has settled.
  SolverRequest solver{};
  /// Of the trajectory; by default the states and Rt.
  OutputRequest outputs{};
  bool records_trajectory = false;
  /// As `beta=0.1:2`. The figure is then the bifurcation diagram.
  std::optional<std::string> varied{};
};

struct AnalyzeResult {
  LoadedModel loaded;
  /// Its reasons and notes are in the context's dialect.
  Analysis analysis;
  std::optional<Trajectory> trajectory{};
  /// For a phase plane, where each equilibrium lies in it.
  std::vector<std::pair<double, double>> equilibria_in_plane{};
  std::optional<BifurcationDiagram> diagram{};
};

/// Throws TaskError or NumericalFailure.
AnalyzeResult analyze(const AnalyzeRequest& request, Context& context);

}  // namespace epic::services
