#include "numeric/mcap.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "numeric/symmetric.hpp"

namespace epic {
namespace {

struct LocalParabola {
  /// Of the powers of the distance, in units of the window's half width.
  std::vector<double> terms;
  /// Of the terms.
  Matrix covariance;
};

// As LOESS has it: over the nearest three quarters of the points, with tricube weights.
LocalParabola parabola_at(double centre, std::span<const double> points, std::span<const double> heights) {
  std::vector<double> distances;
  for (const double it : points) distances.push_back(std::abs(it - centre));
  std::ranges::sort(distances);
  const double reach = distances[points.size() * 3 / 4 - 1];
  Matrix design(points.size(), 3);
  std::vector<double> weighted(points.size());
  double count = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double x = (points[i] - centre) / reach;
    const double root = std::pow(std::max(1 - std::pow(std::abs(x), 3), 0.0), 1.5);
    for (std::size_t power = 0; power < 3; ++power) design(i, power) = root * std::pow(x, power);
    weighted[i] = root * heights[i];
    count += root > 0 ? 1 : 0;
  }
  LocalParabola fit{least_squares(design, weighted), {}};
  std::vector<double> misses = weighted;
  for (double& it : misses) it = -it;
  add_product(design, fit.terms, misses);
  const Matrix root = steadied_inverse_root(gram(design)).axes;
  fit.covariance = gram(cross_product(root, identity(3)));
  for (double& it : fit.covariance.entries) it *= inner_product(misses, misses) / std::max(count - 3, 1.0);
  return fit;
}

}  // namespace

AdjustedProfile adjusted_profile(std::span<const double> points, std::span<const double> heights) {
  constexpr std::size_t pieces = 1000;
  constexpr double chi_square = 3.841459;
  const auto place = [&](std::size_t i) {
    return std::lerp(points.front(), points.back(), static_cast<double>(i) / pieces);
  };
  std::vector<double> smooth;
  for (std::size_t i = 0; i <= pieces; ++i) smooth.push_back(parabola_at(place(i), points, heights).terms[0]);
  const auto highest = std::ranges::max_element(smooth);
  AdjustedProfile profile{place(static_cast<std::size_t>(highest - smooth.begin())), chi_square / 2};

  // The top of the parabola is at b/2a, whose Monte Carlo variance follows by the delta method.
  const auto [terms, covariance] = parabola_at(profile.top, points, heights);
  const double a = -terms[2];
  const double b = terms[1];
  if (a > 0 && std::abs(b) < a) {
    const double variance =
        (covariance(1, 1) + 2 * b / a * covariance(1, 2) + b * b / (a * a) * covariance(2, 2)) / (4 * a * a);
    profile.cutoff += chi_square * a * variance;
  }
  const auto is_within = [&](double it) { return it >= *highest - profile.cutoff; };
  const auto first = static_cast<std::size_t>(std::ranges::find_if(smooth, is_within) - smooth.begin());
  std::size_t last = pieces;
  while (last > first && !is_within(smooth[last])) --last;
  profile.lower = place(first);
  profile.upper = place(last);
  profile.is_closed_below = first > 0;
  profile.is_closed_above = last < pieces;
  return profile;
}

}  // namespace epic
