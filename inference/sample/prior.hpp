#pragma once

#include <array>
#include <cmath>

#include "analysis/ensemble/sampling.hpp"

namespace epic {

/// A prior in a coordinate that has no bounds: the logit of a value between two ends, the logarithm of its
/// distance from one end, or else its distance from the prior's mean in standard deviations.
class UnboundedPrior {
 public:
  explicit UnboundedPrior(const TruncatedPrior& truncated)
      : truncated_(truncated), centre_(truncated.a), width_(truncated.b), log_width_(std::log(width_)) {}

  const TruncatedPrior& truncated() const { return truncated_; }
  /// For a prior whose arguments are themselves estimated. The coordinate stays as it is.
  void set_arguments(double a, double b);

  double value_at(double coordinate) const;
  double slope_at(double coordinate) const;
  /// An end is taken as a little way inside.
  double coordinate_of(double value) const;
  /// How far from 0 a search may go.
  double reach() const;

  /// The logarithm of the slope, and its derivative.
  std::array<double, 2> stretch_at(double coordinate) const;
  /// The negative logarithm of the coordinate's density, which holds the Jacobian, and its derivative. The
  /// share that the bounds cut off is not made up for.
  std::array<double, 2> energy_at(double coordinate) const;

 private:
  bool has_lower() const;
  bool has_upper() const;

  TruncatedPrior truncated_;
  double centre_;
  double width_;
  double log_width_;
};

/// Whether the arguments of its prior rest on something that moves.
bool has_moving_prior(const Symbol& symbol, const Dependents& moving);

/// The energy under other arguments, with the share that the bounds cut off made up for. NaN for arguments
/// that the prior cannot have.
double nested_energy(UnboundedPrior prior, const std::array<double, 2>& arguments, double coordinate);

}  // namespace epic
