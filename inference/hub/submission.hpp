#pragma once

#include "inference/hub/round.hpp"
#include "inference/sample/forecast.hpp"

// Fits a forecast to a hub's round. Functions throw TaskError for what does not fit.
namespace epic {

/// A target's value at one place and date.
struct HubTask {
  /// Among those of the round.
  std::size_t target;
  /// As the hub spells it, or empty if it has no locations.
  std::string location;
  int horizon;
  Date date;
  /// Among those of the forecast.
  std::size_t entry;
  /// Its samples are numbered from here.
  std::size_t first_sample;
};

/// The last date that the round asks for.
Date last_hub_date(const HubRound& round);

/// Whether a required horizon may be that of a row that is known already.
bool requires_past(const HubRound& round);

/// The quantiles and samples that the targets take, one target after another.
PredictionExtras extras_for(const HubRound& round);

/// That the data could have been known in the round, and have its dates.
void require_data_for(const HubRound& round, const Problem& problem, const Dataset& data);

/// That the conditions do not contradict the targets, and that the data were not revised after the round.
void require_rows_for(const HubRound& round, const std::vector<Filter>& filters,
                      const std::vector<Date>& releases);

/// The forecast's entries need no predictions yet, and those of fitted rows serve only required horizons. The
/// strata of an observation are the locations, unless one is given.
std::vector<HubTask> plan_submission(const HubRound& round, const Problem& problem, const Forecast& forecast,
                                     const std::optional<std::string>& location,
                                     std::vector<Diagnostic>& warnings);

/// That those labels include each location that the hub requires.
void require_locations(const HubRound& round, const std::vector<std::string>& labels);

/// Groups that are fitted apart cannot give samples that go together across locations.
void drop_joint_samples(HubRound& round, std::vector<Diagnostic>& warnings);

struct HubValue {
  std::string type;
  /// A quantile's level or a sample's number, or else NaN.
  double id;
  double value;
};

/// Rounded, and within the hub's limits.
std::vector<HubValue> hub_values(const HubRound& round, const HubTask& task, const Prediction& prediction);

}  // namespace epic
