#pragma once

#include "cli/output/json.hpp"
#include "inference/waves/waves.hpp"
#include "plot/report.hpp"

namespace epic::cli {

Json waves_json(std::span<const WaveStudy> studies);

/// One row for each wave.
std::string waves_csv(std::span<const WaveStudy> studies);

std::vector<plot::ResultTable> waves_tables(std::span<const WaveStudy> studies);

}  // namespace epic::cli
