#include "numeric/iteration.hpp"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <cstdint>
#include <deque>

#include "numeric/dense.hpp"

namespace epic {
namespace {

using Vector = std::vector<double>;

struct Iterate {
  Vector point;
  Vector image;

  double residual(std::size_t i) const { return image[i] - point[i]; }
};

// The combination of the images whose residuals come closest to cancelling. Nothing if it would lead away
// from where the map itself goes, as to the empty state that a small population is growing out of.
std::optional<Vector> extrapolated(const std::deque<Iterate>& history, const Vector& sizes) {
  const Iterate& last = history.back();
  Matrix differences(sizes.size(), history.size() - 1);
  Vector residual(sizes.size());
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    residual[i] = last.residual(i) / sizes[i];
    for (std::size_t k = 0; k < differences.columns; ++k) {
      differences(i, k) = residual[i] - history[k].residual(i) / sizes[i];
    }
  }
  const Vector weights = least_squares(differences, residual);
  Vector point = last.image;
  double agreement = 0;
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    for (std::size_t k = 0; k < weights.size(); ++k) {
      point[i] -= weights[k] * (last.image[i] - history[k].image[i]);
    }
    if (point[i] < 0 && last.image[i] >= 0) point[i] = 0;
    agreement += (point[i] - last.point[i]) / sizes[i] * residual[i];
  }
  return agreement > 0 && std::isfinite(agreement) ? std::optional(std::move(point)) : std::nullopt;
}

}  // namespace

bool find_fixed_point(const VectorMap& map, Vector& point, std::size_t max_uses) {
  constexpr std::size_t memory = 30;
  std::deque<Iterate> history;
  Vector sizes(point.size());
  for (std::size_t use = 0; use < max_uses; ++use) {
    const Iterate& last = history.emplace_back(Iterate{point, map(point)});
    double largest = 1e-300;
    for (const double entry : last.image) largest = std::max(largest, std::abs(entry));
    double misfit = 0;
    for (std::size_t i = 0; i < point.size(); ++i) {
      // An entry that is dying out is judged against the size that it once had.
      sizes[i] = std::max({sizes[i], std::abs(point[i]), std::abs(last.image[i]), 1e-12 * largest});
      misfit = std::max(misfit, std::abs(last.residual(i)) / sizes[i]);
    }
    point = last.image;
    if (misfit < 2e-11) return true;
    if (history.size() > std::min(memory, point.size()) + 1) history.pop_front();
    if (history.size() > 1) point = extrapolated(history, sizes).value_or(point);
  }
  point = history.back().image;
  return false;
}

double crossing_of(const std::function<double(double)>& rising, double start, double lowest, double highest) {
  std::pair near{start, rising(start)};
  std::pair far = near;
  const bool goes_down = near.second > 0;
  double stride = 2;
  while (far.second != 0 && (far.second > 0) == goes_down) {
    if (far.first <= lowest) return 0;
    if (far.first >= highest) return HUGE_VAL;
    near = far;
    far.first = std::clamp(goes_down ? near.first / stride : near.first * stride, lowest, highest);
    far.second = rising(far.first);
    stride *= 2;
  }
  if (far.second == 0) return far.first;
  const auto [low, high] = std::minmax(near, far);
  std::uintmax_t trials = 60;
  const auto [below, above] =
      boost::math::tools::toms748_solve(rising, low.first, high.first, low.second, high.second,
                                        boost::math::tools::eps_tolerance<double>(33), trials);
  return (below + above) / 2;
}

}  // namespace epic
