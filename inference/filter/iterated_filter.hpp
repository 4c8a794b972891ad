#pragma once

#include "inference/filter/filter_space.hpp"

namespace epic {

/// Particles of the estimated values, on their way to the optimum.
struct Swarm {
  /// A row of coordinates for each.
  Matrix points;
  /// The log-likelihood of the last pass, which is that of a model whose values wander.
  double height = 0;
  /// The mean of the points, over the later passes of the last call.
  Coordinates centre{};

  template <class Archive>
  void serialize(Archive& archive) {
    archive(points, height, centre);
  }
};

/// Which estimated values iterated filtering can move, and the model compiled for that.
class SwarmPlan {
 public:
  explicit SwarmPlan(const FilterSpace& space);

  /// Those that particles can differ in: all but the arguments of delays.
  const std::vector<std::size_t> free;
  const FilterPlan filter;
  /// Among those, the ones that can change during a run. The others only decide how it begins.
  const std::vector<std::size_t> wandering;
};

/// Ionides and others' iterated filtering (IF2). Each pass is a filter in which the values take a random
/// walk. It serves one thread.
class IteratedFilter {
 public:
  IteratedFilter(const FilterSpace& space, const SwarmPlan& plan);

  struct Passes {
    std::size_t count;
    /// The least spread that a walk adds in a whole pass, at the first and at the last.
    double first_spread;
    double last_spread;
    std::uint64_t seed;
    /// A coordinate that stays as it is.
    std::optional<std::size_t> fixed{};
  };

  /// Throws NumericalFailure only for a fault that all values share.
  void run(Swarm& swarm, const Passes& passes);

 private:
  double pass(Matrix& points, const std::vector<std::size_t>& moved, double least, std::uint64_t seed);
  void perturb(Matrix& points, std::span<const std::size_t> which, const Matrix& axes, std::uint64_t key);

  const FilterSpace& space_;
  const SwarmPlan& plan_;
  ParticleFilter filter_;
  std::size_t rows_;
  std::vector<std::uint64_t> keys_;
  std::vector<double> normals_;
};

/// All at one point.
Swarm swarm_at(const Coordinates& point, std::size_t particles);
/// Of the points.
Matrix covariance_of(const Matrix& points);
/// Columns one standard deviation long, with their lengths kept within the limits.
Matrix axes_of_covariance(const Matrix& covariance, double shortest, double longest);

}  // namespace epic
