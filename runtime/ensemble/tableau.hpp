#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace epic {

/// An explicit Runge-Kutta pair whose last stage is the first of the next step, with its dense output.
struct Tableau {
  struct Term {
    std::size_t stage;
    double weight;
  };
  /// A weighted sum of the stages' rates, without the zeros.
  using Sum = std::vector<Term>;

  /// For each stage: its share of the step, and what it adds to the state, over the step's length. Stage
  /// `last` is at the step's result, and those after it serve only the dense output.
  std::vector<double> nodes;
  std::vector<Sum> stages;
  std::size_t last;
  /// The error estimate. With a second of lower order, the square of the first over the second.
  std::vector<Sum> errors;
  /// The terms of the dense output beyond Hermite's cubic. With all its terms `c`, that is at a share s of
  /// the step `state + s*(c[0] + (1 - s)*(c[1] + s*(c[2] + (1 - s)*(...))))`.
  std::vector<Sum> dense;
  /// The error to the power -(2^-a + 2^-b), times the last to the power 2^-c, is the growth of the step.
  std::array<unsigned, 3> control;
  /// The share of the tolerance that the estimate is held to.
  double caution;

  std::size_t dense_size() const { return 3 + dense.size(); }
};

/// Dormand and Prince's pair of order 5.
const Tableau& dopri5_tableau();
/// Their pair of order 8, DOP853, as in Hairer, Nørsett and Wanner (1993).
const Tableau& dop853_tableau();

}  // namespace epic
