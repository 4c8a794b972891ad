#pragma once

#include <span>
#include <vector>

#include "compiler/model/dependence.hpp"
#include "runtime/measures.hpp"

namespace epic {

/// The derivatives of all the measures by the first varied value, times its seed, then by the second, and so
/// on, from the sensitivity equations. The peaks are those of a plain run. Throws NumericalFailure.
std::vector<double> measure_slopes(const Model& declared, const CompiledModel& plain,
                                   const std::vector<Varied>& varied, std::span<const double> seeds,
                                   RunOptions options, const RowTimes& rows, std::span<const Extremum> peaks);

}  // namespace epic
