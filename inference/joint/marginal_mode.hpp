#pragma once

#include "inference/joint/whitening.hpp"

namespace epic {

/// Beyond so many unknowns, nothing is done that needs a matrix of them all.
inline constexpr std::size_t max_dense_unknowns = 2500;

/// A point that follows the data, found by taking them in a few rows at a time from the model's own values.
/// Throws NumericalFailure.
std::vector<double> follow_data(JointEnergy& energy);

/// Moves the whitened coordinates from `first` on to their mode, and gives the energy there.
std::optional<QuadraticModel> settle_rest(const Objective& energy, std::size_t first,
                                          std::vector<double>& point);

struct MarginalMode {
  Whitening whitening;
  /// In its coordinates. The curvature is that of the hyperparameters alone.
  Minimum best;
  bool has_converged = false;
};

/// Finds the hyperparameters' mode with the other unknowns integrated out, and those others' mode given them.
/// The joint mode would not do: it lies where a walk's steps have no size, or far too much. Throws
/// NumericalFailure.
MarginalMode find_marginal_mode(JointEnergy& energy, std::vector<double> start, bool may_bend = true);

}  // namespace epic
