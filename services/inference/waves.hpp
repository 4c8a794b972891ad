#pragma once

#include "inference/waves/waves.hpp"
#include "services/inference/data.hpp"

namespace epic::services {

struct WavesRequest {
  /// Several conditions on one column are several places.
  DataRequest data{};
  /// The one column of running totals.
  std::vector<std::string> columns{};
  /// One for each place, by name or in order, or one column for them all.
  std::vector<std::string> populations{};
  /// As `1:125`, in days or dates.
  std::vector<std::string> waves{};
  std::vector<std::string> growth{};
  std::optional<double> fragments{};
  std::optional<double> recovery_rate{};
};

struct WavesResult {
  std::string column;
  /// One for each place.
  std::vector<WaveStudy> studies{};
};

/// Finds the waves in a cumulative series, and their growth. Throws TaskError or TableFault.
WavesResult find_waves(const WavesRequest& request, Context& context);

}  // namespace epic::services
