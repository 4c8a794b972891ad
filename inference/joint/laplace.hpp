#pragma once

#include "inference/joint/joint_energy.hpp"

namespace epic {

/// The negative logarithm of the marginal likelihood, with the path integrated out by Laplace's
/// approximation. It starts each search for the path's mode from the last, and serves one thread.
class LaplaceLikelihood {
 public:
  /// The path is given by its coordinates, near its mode for these values. Any priors are multiplied in.
  LaplaceLikelihood(const JointModel& joint, std::vector<TruncatedPrior> priors,
                    std::vector<UnboundedPrior> coordinates, std::vector<double> path);

  /// With the gradient by the estimated values. Nothing if the path has no mode there.
  std::optional<QuadraticModel> operator()(std::span<const double> values);

  void drop_priors() { density_.drop_priors(); }

  // These speak of the last call that gave a value.
  std::vector<double> path_values() const;
  /// Axes one standard deviation long, of the path's values given the estimated ones.
  Matrix path_axes() const;
  /// The derivatives of the path's values at their mode, by the estimated ones.
  Matrix path_slopes() const;

  const Diagnostic& fault() const { return fault_; }

 private:
  struct Mode {
    std::vector<double> values;
    std::vector<double> path;
    /// Of the path's coordinates.
    Matrix axes{0, 0};
    double log_determinant = 0;
    Matrix slopes{0, 0};
  };

  /// The gradient is by the estimated values, and then by the path's coordinates.
  std::optional<QuadraticModel> joint_at(std::span<const double> values, std::span<const double> path,
                                         bool needs_gradient = true);
  bool take_information(Mode& mode);
  bool take_hessian(Mode& mode, const QuadraticModel& here);
  std::optional<QuadraticModel> descend(Mode& mode, double least_gain);
  std::optional<QuadraticModel> find_mode(Mode& mode);
  bool add_volume(Mode& mode, QuadraticModel& here);

  JointDensity density_;
  JointDensity::Settings settings_;
  std::vector<UnboundedPrior> coordinates_;
  Mode last_;
  /// Those for which the solver last chose its steps.
  std::vector<double> stepped_values_;
  Diagnostic fault_;
};

}  // namespace epic
