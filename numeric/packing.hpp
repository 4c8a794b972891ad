#pragma once

#include "numeric/chain.hpp"
#include "numeric/convergence.hpp"
#include "numeric/statistics.hpp"
#include "support/packing.hpp"

namespace epic {

EPIC_PACKABLE(Matrix, rows, columns, entries)
EPIC_PACKABLE(QuadraticModel, value, gradient, curvature)
EPIC_PACKABLE(Minimum, point, shape)
EPIC_PACKABLE(Chain::Draw, point, energy, end)
EPIC_PACKABLE(Chain, draws, step)
EPIC_PACKABLE(Spread, mean, deviation, median, lower, upper)
EPIC_PACKABLE(ConvergenceStats, rhat, bulk, tail)

}  // namespace epic
