#pragma once

#include <cmath>
#include <complex>
#include <optional>
#include <vector>

#include "analysis/vector_field.hpp"
#include "runtime/binding.hpp"

namespace epic {

/// The equations of a model's equilibria as one of its values changes. A point has a coordinate for each of
/// the vector field's places, in units of its scale, and then the value as a share of its range. Methods may
/// throw NumericalFailure.
class EquilibriumCurve {
 public:
  using Point = std::vector<double>;

  /// The value must be a plain number in the model.
  EquilibriumCurve(Model declared, const Varied& varied, double lowest, double highest);

  double value_at(double share) const { return std::lerp(lowest_, highest_, share); }
  /// With its stages expanded and its events at t = 0 applied. Valid until the next call of any method.
  const Model& model_at(double share);

  const std::vector<std::size_t>& places() const { return field_.places(); }
  /// Makes a unit of each coordinate about as large as these equilibria are there.
  void scale_to(const std::vector<State>& equilibria);
  Point point_of(const State& state, double share) const;
  /// With NaN for the counts that take no part.
  State state_of(const Point& point) const;
  /// The lowest coordinate of a compartment, or 0 if none is negative.
  double deficit(const Point& point) const;

  /// The equilibrium in the plane through the guess that is normal to the direction, by Newton's method.
  std::optional<Point> corrected(Point guess, const Point& direction);
  /// The unit direction of the curve, on the side of the given one.
  Point tangent(const Point& point, const Point& side);
  /// Where two curves cross: the unit direction at a right angle to the one, in the plane of both.
  Point crossing_direction(const Point& point, const Point& along);
  /// Within the conservation laws, by falling real part.
  std::vector<std::complex<double>> eigenvalues(const Point& point);

 private:
  State amounts_of(const Point& point) const;
  Point residual(const Point& point);
  /// Each row has length 1, and `sizes` gets what it was divided by. A last row is left for the caller.
  Matrix slopes(const Point& point, Point& sizes);

  double lowest_;
  double highest_;
  Model declared_;
  ValueBinding binding_;
  Model started_;
  double share_;
  VectorField field_;
  std::size_t size_;
  std::vector<double> scales_;
  std::vector<bool> is_amount_;
};

}  // namespace epic
