#include "runtime/stretch.hpp"

namespace epic {
namespace {

constexpr std::size_t term_count = Terms().size();
using Square = std::array<Terms, term_count>;

constexpr double degree(std::size_t n) { return static_cast<double>(n); }

// Row n has polynomial n at each of Gauss's nodes, once those are scaled and shifted.
constexpr Square legendre_at_nodes(double shift, double scale) {
  Square rows{};
  for (std::size_t i = 0; i < term_count; ++i) {
    rows[0][i] = 1;
    rows[1][i] = shift + scale * gauss_nodes[i];
  }
  for (std::size_t n = 2; n < term_count; ++n) {
    const double back = 1 - 1 / degree(n);
    for (std::size_t i = 0; i < term_count; ++i) {
      rows[n][i] = (1 + back) * rows[1][i] * rows[n - 1][i] - back * rows[n - 2][i];
    }
  }
  return rows;
}

constexpr Square legendre = legendre_at_nodes(0, 1);

// The rows for the nodes of one interval, in the polynomials of another.
Square legendre_within(const Stretch& whole, double from, double to) {
  const double length = whole.end - whole.begin;
  return legendre_at_nodes(((from - whole.begin) + (to - whole.end)) / length, (to - from) / length);
}

Terms combination(const Square& rows, const Terms& factors) {
  Terms sum{};
  for (std::size_t n = 0; n < term_count; ++n) {
    for (std::size_t i = 0; i < term_count; ++i) sum[i] += factors[n] * rows[n][i];
  }
  return sum;
}

}  // namespace

// By parts, with Lobatto's rule.
Stretch Stretch::from_integrals(double begin, double end, const Samples& integrals) {
  constexpr Samples weights{1.0 / 15,           0.378474956297847, 0.5548583770354863,
                            0.5548583770354863, 0.378474956297847, 1.0 / 15};
  const double gain = integrals.back() - integrals.front();
  Stretch result{begin, end, {gain, gain, gain, gain, gain}};
  for (std::size_t i = 1; i < integrals.size(); ++i) {
    const double x = 2 * sample_places[i] - 1;
    const std::array slopes{1.0, 3 * x, 7.5 * x * x - 1.5, (17.5 * x * x - 7.5) * x};
    for (std::size_t n = 0; n < slopes.size(); ++n) {
      result.moments[n + 1] -= weights[i] * slopes[n] * (integrals[i] - integrals.front());
    }
  }
  return result;
}

Stretch Stretch::from_values(double begin, double end, const Terms& values) {
  Terms masses{};
  for (std::size_t i = 0; i < term_count; ++i) masses[i] = values[i] * gauss_weights[i] * (end - begin) / 2;
  Stretch result{begin, end};
  for (std::size_t n = 0; n < term_count; ++n) result.moments[n] = dot(legendre[n], masses);
  return result;
}

void Stretch::add(const Stretch& part) {
  if (begin == end || (part.begin == begin && part.end == end)) {
    for (std::size_t n = 0; n < term_count; ++n) moments[n] += part.moments[n];
    return;
  }
  // Masses at the part's nodes that have its moments, and so its integral against any of these polynomials.
  Terms masses = combination(legendre, Stretch{0, 2, part.moments}.coefficients());
  for (std::size_t i = 0; i < term_count; ++i) masses[i] *= gauss_weights[i];
  const Square rows = legendre_within(*this, part.begin, part.end);
  moments[0] += part.moments[0];
  for (std::size_t n = 1; n < term_count; ++n) moments[n] += dot(rows[n], masses);
}

Stretch Stretch::between(double from, double to) const {
  if (from == begin && to == end) return *this;
  return from_values(from, to, combination(legendre_within(*this, from, to), coefficients()));
}

Terms Stretch::coefficients() const {
  const double density = 1 / (end - begin);
  Terms result{};
  for (std::size_t n = 0; n < term_count; ++n) result[n] = moments[n] * (2 * degree(n) + 1) * density;
  return result;
}

}  // namespace epic
