#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

namespace epic {

/// A function to minimise within the unit cube, under constraints. All should be of a size near 1.
struct ConstrainedProblem {
  std::size_t dimension = 0;
  /// For each constraint, whether it is to be 0, and not just at most 0.
  std::vector<bool> is_equality;
  /// For one point after another: the objective and then the constraints, or NaN where they have no value.
  std::function<std::vector<double>(std::span<const double> points)> values;
};

enum class LocalMethod : std::uint8_t {
  /// Quadratic programs on differences: quick where all is smooth.
  Slsqp,
  /// Linear models without derivatives: slow, but it copes with corners.
  Cobyla,
  /// Nelder and Mead's simplex, with the constraints as a penalty. It can follow a crease, as where two peaks
  /// are equally high.
  Simplex,
};

/// Goes downhill with NLopt. The caller keeps the best of the points that it is asked about. Throws
/// MissingLibrary.
void minimise_constrained(const ConstrainedProblem& problem, std::vector<double> start, LocalMethod method,
                          int max_evaluations);

}  // namespace epic
