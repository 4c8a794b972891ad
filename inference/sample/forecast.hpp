#pragma once

#include <optional>
#include <vector>

#include "inference/sample/scores.hpp"

namespace epic {

/// The distributions of the observations, as seen from the last fitted row.
struct Forecast {
  struct Entry {
    /// Its value is NaN if it is not known.
    Datum datum;
    /// How many rows after the origin; 0 for one that was fitted.
    std::size_t horizon = 0;
    Prediction prediction{};
    /// The no-change forecast, where there is a value to score it by.
    std::optional<Prediction> baseline{};
  };

  double origin = 0;
  /// In the order of time.
  std::vector<Entry> entries;
};

/// Adds the observations that have no data, if they need none in order to be forecast.
void add_unobserved(Problem& problem);

/// The entries, yet without predictions, for the held-out data up to time `until`, and with `fills_rows` for
/// each series at each of the data's spacings until then. Throws TableFault.
Forecast plan_forecast(const Problem& problem, const Dataset& data, double until, bool fills_rows);

}  // namespace epic
