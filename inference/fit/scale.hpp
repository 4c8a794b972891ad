#pragma once

#include <cmath>
#include <optional>

#include "analysis/ensemble/sampling.hpp"

namespace epic {

/// The bounds of a varied element. An end is infinite if there is none, or if it moves with what is varied.
std::pair<double, double> bounds_of(const Model& model, const Varied& varied, const Dependents& moving);

/// Maps an estimated value to the coordinate in which it is searched for. That is its logarithm, or if it may
/// be zero, an inverse hyperbolic sine, which is a logarithm down to a small size and straight below that.
class Scale {
 public:
  Scale(double lower, double upper, double start);
  /// For a value whose size is known, so that its starts keep near that whatever the bounds.
  static Scale around(double lower, double upper, double size);

  /// The same bounds, with a scale that is straight up to about this size.
  Scale straight_below(double knee) const;

  double lower() const { return lower_; }
  double upper() const { return upper_; }
  /// That of the start, or for a start of 0 a guess.
  double size() const { return size_; }
  /// Whether the value is so small that the coordinate can hardly tell it from 0.
  bool blurs(double value) const { return std::abs(value) < knee_ / 100; }

  double coordinate_of(double value) const;
  /// Exactly a bound at that bound's coordinate.
  double value_at(double coordinate) const;
  double slope_at(double coordinate) const;

  /// Of a bound, or where there is none, a size that no fit should reach.
  double lowest() const { return lowest_; }
  double highest() const { return highest_; }

  /// The stretch of coordinates over which starts are spread.
  std::pair<double, double> likely() const { return likely_; }

 private:
  void set_knee(double knee, double start);

  double lower_;
  double upper_;
  double size_;
  /// Below this size it is straight; 0 for a logarithm.
  double knee_ = 0;
  double lowest_ = 0;
  double highest_ = 0;
  std::pair<double, double> likely_;
};

}  // namespace epic
