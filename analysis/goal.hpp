#pragma once

#include <functional>
#include <optional>
#include <utility>
#include <vector>

namespace epic {

/// Both sides of a target at one value of what is being solved for.
struct Sides {
  double left = 0;
  double right = 0;
};

struct GoalSearch {
  /// In rising order.
  std::vector<double> solutions;
  /// Where the left side leaps over the right without meeting it.
  std::vector<double> jumps;
  /// The lowest and the highest value of the left side, if any value could be tried.
  std::optional<std::pair<double, double>> seen;
};

/// Finds the values between two ends at which both sides agree. It scans the range and narrows each crossing,
/// so it can miss a pair of solutions that lie close together. `sides_at` gives nothing where the model
/// fails.
GoalSearch seek_goal(const std::function<std::optional<Sides>(double)>& sides_at, double lowest,
                     double highest);

}  // namespace epic
