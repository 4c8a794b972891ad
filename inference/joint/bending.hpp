#pragma once

#include "inference/joint/joint_energy.hpp"

namespace epic {

/// Straightens the way in which each draw acts on the data.
///
/// A growth rate is not linear in the logarithm of a contact rate, and in a long series the squares of many
/// small moves add up to a large change of the later counts. So each move of a draw, apart from what it owes
/// to the estimated values, is bent to cancel its own square.
class Bending {
 public:
  Bending() = default;
  /// The precision is that of the unknowns listed, with the path last.
  Bending(JointEnergy& energy, std::vector<double> point, const Linearisation& linear,
          std::span<const std::size_t> unknowns, const Matrix& precision);

  /// Bends the moves of those unknowns, and returns the logarithm of the Jacobian.
  double apply(std::span<double> moves) const;
  /// Turns the gradient by the bent moves into that by the straight ones, with the Jacobian's.
  void pull_back(std::span<const double> straight, std::span<double> gradient) const;

 private:
  std::vector<double> own_moves(std::span<const double> moves) const;

  /// For each draw, the second derivative of its effect over twice the first.
  std::vector<double> bends_;
  /// Less the derivatives of the path's mode by the estimated values.
  Matrix slopes_{0, 0};
};

}  // namespace epic
