#pragma once

#include <array>
#include <cstddef>

namespace epic {

/// One number for each of the first Legendre polynomials, or for each node of Gauss's rule.
using Terms = std::array<double, 8>;

/// The nodes of Gauss and Legendre's rule on -1..1.
inline constexpr Terms gauss_nodes{-0.9602898564975363, -0.7966664774136267, -0.525532409916329,
                                   -0.1834346424956498, 0.1834346424956498,  0.525532409916329,
                                   0.7966664774136267,  0.9602898564975363};
inline constexpr Terms gauss_weights{0.10122853629037626, 0.22238103445337448, 0.31370664587788727,
                                     0.362683783378362,   0.362683783378362,   0.31370664587788727,
                                     0.22238103445337448, 0.10122853629037626};

/// A function over an interval, known by its integrals against the Legendre polynomials of that interval.
/// The first is its plain integral. Without length, it is that amount at one point.
struct Stretch {
  double begin = 0;
  double end = 0;
  Terms moments{};

  /// Where a function is sampled for `from_integrals`: Lobatto's nodes, as shares of the interval.
  static constexpr std::array<double, 6> sample_places{
      0, 0.11747233803526766, 0.3573842417596775, 0.6426157582403225, 0.8825276619647323, 1};
  using Samples = std::array<double, sample_places.size()>;

  /// The derivative of the quintic through the samples, which is exact for the dense output of any stepper.
  static Stretch from_integrals(double begin, double end, const Samples& integrals);
  /// From the function's values at Gauss's nodes.
  static Stretch from_values(double begin, double end, const Terms& values);

  /// Adds a function whose interval lies within this one. The moments of the sum are exact.
  void add(const Stretch& part);
  /// The part between two points, of the polynomial that has these moments.
  Stretch between(double from, double to) const;
  /// The coefficients of that polynomial, whose sum with another function's moments is their product's
  /// integral.
  Terms coefficients() const;
};

inline double dot(const Terms& a, const Terms& b) {
  return ((a[0] * b[0] + a[2] * b[2]) + (a[4] * b[4] + a[6] * b[6])) +
         ((a[1] * b[1] + a[3] * b[3]) + (a[5] * b[5] + a[7] * b[7]));
}

}  // namespace epic
