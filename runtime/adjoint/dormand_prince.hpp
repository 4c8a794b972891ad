#pragma once

#include <array>
#include <cstddef>

// The coefficients of Dormand and Prince's method of order 5, and of its dense output. Odeint keeps its
// stages to itself, and an adjoint needs them.
namespace epic::dormand_prince {

inline constexpr std::size_t stages = 7;
using Row = std::array<double, stages>;

inline constexpr Row times{0, 1.0 / 5, 3.0 / 10, 4.0 / 5, 8.0 / 9, 1, 1};

/// The last stage is the step's end.
inline constexpr std::array<Row, stages> weights{
    {{},
     {1.0 / 5},
     {3.0 / 40, 9.0 / 40},
     {44.0 / 45, -56.0 / 15, 32.0 / 9},
     {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
     {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
     {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84}}};

inline constexpr Row error{71.0 / 57600,      0,          -71.0 / 16695, 71.0 / 1920,
                           -17253.0 / 339200, 22.0 / 525, -1.0 / 40};

/// Within a step, a state has changed by the sum of four terms, each a shape times a mix of the stages' rates
/// times the step.
inline constexpr std::size_t terms = 4;
using Terms = std::array<double, terms>;

constexpr Terms shapes_at(double share) {
  const double bump = share * (1 - share);
  return {share, bump, share * bump, bump * bump};
}

inline constexpr std::array<Row, terms> mixes = [] {
  std::array<Row, terms> rows{
      {weights.back(),
       {1},
       {-1, 0, 0, 0, 0, 0, -1},
       {-12715105075.0 / 11282082432, 0, 87487479700.0 / 32700410799, -10690763975.0 / 1880347072,
        701980252875.0 / 199316789632, -1453857185.0 / 822651844, 69997945.0 / 29380423}}};
  for (std::size_t i = 0; i < stages; ++i) {
    rows[1][i] -= rows[0][i];
    rows[2][i] += 2 * rows[0][i];
  }
  return rows;
}();

constexpr double dot(const Terms& a, const Terms& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3];
}

}  // namespace epic::dormand_prince
