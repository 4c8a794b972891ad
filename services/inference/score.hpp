#pragma once

#include "inference/hub/skill.hpp"
#include "services/table_source.hpp"

namespace epic::services {

struct ScoreRequest {
  /// Files in the hubs' format, or folders of them.
  std::vector<std::string> forecasts{};
  std::vector<std::string> baseline{};
  /// Its conditions apply to every file that has their column.
  TableSource truth{};
  /// The truth's columns of values and of locations.
  std::optional<std::string> column{};
  std::optional<std::string> locations{};
  std::optional<std::string> target{};
  /// The days in one horizon, for forecasts that do not give their dates.
  std::optional<int> step_days{};
};

enum class Breakdown : std::uint8_t { ByDate, ByHorizon, ByLocation };

struct ScoreResult {
  /// The tasks of one reference date, horizon or location.
  struct Slice {
    std::string label;
    /// The date or the horizon.
    double position;
    /// For each model.
    std::vector<Skill> skills;
  };

  std::string target;
  bool has_dates = true;
  /// The best first.
  std::vector<std::string> models{};
  std::optional<std::size_t> baseline{};
  std::vector<Skill> overall{};
  /// For each Breakdown.
  std::array<std::vector<Slice>, 3> slices{};

  const std::vector<Slice>& by(Breakdown breakdown) const {
    return slices.at(static_cast<std::size_t>(breakdown));
  }
};

/// Scores forecasts by what then happened. Throws TaskError or TableFault.
ScoreResult score(const ScoreRequest& request, Context& context);

}  // namespace epic::services
