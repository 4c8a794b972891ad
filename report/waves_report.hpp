#pragma once

#include "inference/waves/waves.hpp"
#include "report/json.hpp"
#include "report/page.hpp"

namespace epic::report {

Json waves_json(std::span<const WaveStudy> studies);

/// One row for each wave.
std::string waves_csv(std::span<const WaveStudy> studies);

std::vector<plot::ResultTable> waves_tables(std::span<const WaveStudy> studies);

/// The starting SIR of the wave with that number, as settings. The list names a, b, S, I and R. Throws
/// TaskError.
std::string saved_sir(std::span<const WaveStudy> studies, double wave_number, const std::string& list,
                      const std::string& invocation);

}  // namespace epic::report
