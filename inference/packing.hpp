#pragma once

#include "inference/sample/forecast.hpp"
#include "inference/sample/sample.hpp"
#include "inference/sample/trajectories.hpp"
#include "numeric/packing.hpp"

// The results that the processes of a cluster hand to each other.
namespace epic {

EPIC_PACKABLE(Extremum, t, value)
EPIC_PACKABLE(Estimate, name, value, error, lower, upper, status)
EPIC_PACKABLE(Score, count, sum_of_squares, sum_of_sizes, log_likelihood)
EPIC_PACKABLE(FittedPath, values, axes, slopes, log_likelihood)
EPIC_PACKABLE(FilterRow, t, effective_size, log_likelihood)
EPIC_PACKABLE(FilterRecord, particles, filters, error, rows)
EPIC_PACKABLE(Fit, estimates, path, filter, correlations, arguments, curves, fitted, held_out,
              parameter_count, has_converged, starts, starts_at_best, warnings)
EPIC_PACKABLE(TrajectoryEstimate::Point, t, mean, deviation, quantiles)
EPIC_PACKABLE(TrajectoryEstimate, name, points)
EPIC_PACKABLE(Marginal, name, draws, spread, convergence)
EPIC_PACKABLE(ParticleChains, particles, noise, acceptance, moves)
EPIC_PACKABLE(PosteriorSample, marginals, chains, tolerance, is_trusted, warnings, path_size, pareto_shape,
              mismatch, first_chain, particles)
EPIC_PACKABLE(Prediction, mean, quantiles, further_quantiles, samples)

}  // namespace epic
