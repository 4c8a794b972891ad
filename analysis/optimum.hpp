#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

namespace epic {

/// A search for the lowest point within the unit cube, from several starts.
struct OptimumSearch {
  /// For one point after another: the objective, and then by how much each constraint is exceeded. NaN where
  /// the model fails. It serves one thread.
  using Evaluation = std::function<std::vector<double>(std::span<const double> points)>;

  /// Always among the points that are tried first.
  std::vector<double> first_point;
  std::vector<bool> is_equality;
  /// For each constraint, the size of what it compares with.
  std::vector<double> sizes;
  std::function<Evaluation()> new_evaluation;
  /// If given, the other is only for finding the way, and this has the last word.
  std::function<Evaluation()> new_full_evaluation{};
  std::size_t starts = 8;
  unsigned threads = 1;
};

struct FoundOptimum {
  std::vector<double> point;
  /// If not, it is the point that comes nearest.
  bool meets_constraints = false;
  /// For each constraint, whether it holds the optimum back.
  std::vector<bool> is_binding{};
  /// For each coordinate, whether a good step along it makes no difference.
  std::vector<bool> is_flat{};
  std::size_t starts = 0;
  std::size_t starts_at_best = 0;
  /// Whether the objective has no value at some of the first points.
  bool has_gaps = false;
};

/// Tries a Sobol sequence of points, and goes downhill from the best of those that lie apart. Nothing if no
/// point has a value. Throws MissingLibrary.
std::optional<FoundOptimum> find_optimum(const OptimumSearch& search);

}  // namespace epic
