#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "compiler/model/dependence.hpp"
#include "runtime/observers/rows.hpp"
#include "runtime/run_options.hpp"

namespace epic {

/// How one measure answers to one value.
struct Response {
  /// For a whole array, by a factor on all its elements.
  double derivative = NAN;
  /// NaN for a measure that is 0.
  double elasticity = NAN;
  /// Otherwise it is extrapolated from differences.
  bool is_exact = false;
};

struct Elasticities {
  struct Measure {
    std::string name;
    double value = 0;
    /// One for each varied value.
    std::vector<Response> responses{};
  };

  /// Of what is varied; NaN for a whole array.
  std::vector<double> values;
  std::vector<Measure> measures;
  std::vector<Diagnostic> warnings;
};

/// Every parameter, and every initial value that is not 0, unless it is derived from others. A large array
/// counts as one.
std::vector<Varied> free_values(const Model& model);

/// A whole array varies in proportion. Each exact derivative is checked against differences, which stand in
/// where there is none. Throws NumericalFailure.
Elasticities find_elasticities(Model model, const std::vector<Varied>& varied, RunOptions options,
                               const RowTimes& rows, unsigned threads);

}  // namespace epic
