#pragma once

#include <functional>

#include "inference/joint/joint_density.hpp"
#include "inference/sample/prior.hpp"

namespace epic {

/// The terms of a density at a point, with their derivatives by some of its coordinates.
struct Linearisation {
  std::vector<DensityTerm> terms;
  /// A row for each term, and a column for each of those coordinates.
  Matrix residuals{0, 0};
  Matrix spreads{0, 0};

  /// Fisher's information.
  Matrix information() const;
  /// Whether the coordinate at this column sets how widely a datum, a draw or a prior is spread.
  bool sets_spread(std::size_t column) const;
};

/// By differences, from `terms_at`, which is first called at the point itself and then told to repeat its
/// steps.
std::optional<Linearisation> linearise(const std::function<std::optional<std::vector<DensityTerm>>(
                                           std::span<const double> point, bool repeats_steps)>& terms_at,
                                       std::vector<double> point, std::span<const std::size_t> coordinates);

/// A coordinate without bounds for each of the path's values, suited to its distribution at the model's own
/// values. Throws NumericalFailure.
std::vector<UnboundedPrior> path_coordinates(const JointModel& joint);

/// A joint density with priors, in coordinates that have no bounds. It serves one thread.
class JointEnergy {
 public:
  /// There is a coordinate for each unknown; those of the path have flat priors. They must outlive it.
  JointEnergy(const JointModel& joint, const std::vector<UnboundedPrior>& coordinates, double tolerance);

  JointDensity::Settings settings;

  const std::vector<UnboundedPrior>& coordinates() const { return coordinates_; }
  JointDensity& density() { return density_; }

  /// Nothing if the model cannot be solved, or cannot give the data.
  std::optional<double> value(std::span<const double> point);
  std::optional<QuadraticModel> operator()(std::span<const double> point);
  /// It has a term for each plain prior too.
  std::optional<Linearisation> linearised(const std::vector<double>& point,
                                          std::span<const std::size_t> columns);

 private:
  const std::vector<UnboundedPrior>& coordinates_;
  JointDensity density_;
  std::vector<double> values_;
};

}  // namespace epic
