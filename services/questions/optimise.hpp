#pragma once

#include <optional>
#include <string>
#include <vector>

#include "services/questions/solve.hpp"

namespace epic::services {

struct ConstraintOutcome {
  std::string text;
  /// Its two sides at the optimum. Over draws, the left is as far from the right as the statistic of their
  /// difference.
  double value = 0;
  double limit = 0;
  bool is_binding = false;
};

struct OptimumResult {
  /// Empty if no values meet the constraints, which has then been reported.
  std::vector<std::pair<std::string, double>> values;
  /// For each value that is the time of an event, its date; otherwise empty.
  std::vector<std::string> dates{};
  /// As "final(R)" or "q90 of final(R)".
  std::string objective_name{};
  std::optional<double> objective{};
  std::vector<ConstraintOutcome> constraints{};
  std::size_t starts = 0;
  std::size_t starts_at_best = 0;
  std::size_t draws = 0;
};

/// Finds the values that make a measure least or greatest. Throws TaskError or NumericalFailure.
OptimumResult optimise(const SolveRequest& request, Context& context);

}  // namespace epic::services
