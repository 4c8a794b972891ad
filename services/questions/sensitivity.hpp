#pragma once

#include <variant>

#include "analysis/sensitivity/elasticities.hpp"
#include "analysis/sensitivity/sobol.hpp"
#include "services/model_request.hpp"
#include "services/solver_request.hpp"

namespace epic::services {

struct SensitivityRequest {
  ModelRequest model{};
  SolverRequest solver{};
  std::vector<std::string> measures{};
  /// Lists of names, which for Sobol indices may have ranges. By default, all that is free.
  std::vector<std::string> varied{};
  /// If given, Sobol indices are estimated from so many points.
  std::optional<double> points{};
  std::optional<std::uint64_t> seed{};
};

struct GlobalSensitivity {
  std::vector<std::string> measures;
  /// One for each measure.
  std::vector<SobolIndices> indices;
  std::uint64_t runs;
  std::uint64_t seed;
};

struct SensitivityResult {
  LoadedModel loaded;
  std::vector<Varied> varied{};
  std::variant<Elasticities, GlobalSensitivity> found{};
};

/// Throws TaskError or NumericalFailure.
SensitivityResult sensitivity(const SensitivityRequest& request, Context& context);

}  // namespace epic::services
