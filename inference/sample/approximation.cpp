#include "inference/sample/approximation.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>

#include "inference/joint/marginal_mode.hpp"
#include "numeric/statistics.hpp"
#include "numeric/symmetric.hpp"

namespace epic {
namespace {

// A density along one axis whose logarithm is straight between evenly spaced points.
class Profile {
 public:
  explicit Profile(const std::function<std::optional<double>(double)>& energy_at) {
    constexpr double negligible = 8;
    constexpr int most_points = 40;
    const double centre = energy_at(0).value_or(0);
    energies_.push_back(0);
    for (const int side : {-1, 1}) {
      double rise = 0;
      for (int i = 1; i <= most_points && rise < negligible; ++i) {
        rise = std::min(energy_at(side * i * spacing).value_or(HUGE_VAL) - centre, 5 * negligible);
        side < 0 ? energies_.push_front(rise) : energies_.push_back(rise);
        first_ -= side < 0 ? spacing : 0;
      }
    }
    for (std::size_t i = 0; i + 1 < energies_.size(); ++i) {
      const double rise = rise_after(i);
      masses_.push_back((i > 0 ? masses_.back() : 0) - std::exp(-energies_[i]) * std::expm1(-rise) / rise);
    }
  }

  // A distance, and its energy.
  Pair draw(Random& random) const {
    const auto piece = static_cast<std::size_t>(
        std::ranges::lower_bound(masses_, random.uniform() * masses_.back()) - masses_.begin());
    const double rise = rise_after(piece);
    const double share = -std::log1p(random.uniform() * std::expm1(-rise)) / rise;
    return {first_ + (static_cast<double>(piece) + share) * spacing, energies_[piece] + share * rise};
  }

 private:
  static constexpr double spacing = 0.5;

  double rise_after(std::size_t point) const {
    const double rise = energies_[point + 1] - energies_[point];
    return std::abs(rise) > 1e-9 ? rise : 1e-9;
  }

  double first_ = 0;
  std::deque<double> energies_;
  /// Up to the end of each piece.
  std::vector<double> masses_;
};

// Away from the centre the whitened coordinates become correlated, and so have more volume than their unit
// lengths say. That is half of tr(log H - H + 1), by Lanczos's quadrature along one fixed direction.
double volume_of_correlations(const Objective& energy, std::size_t first, const Minimum& mode) {
  constexpr std::size_t steps = 5;
  constexpr double nudge = 0.2;
  const std::size_t size = mode.point.size() - first;
  if (size < 4 * steps) return 0;
  Random random(0, 0);
  std::vector<double> direction(size);
  std::vector<double> previous(size);
  for (double& it : direction) it = (random.uniform() < 0.5 ? -1 : 1) / std::sqrt(static_cast<double>(size));
  Matrix tridiagonal(steps, steps);
  double length = 0;
  for (std::size_t j = 0; j < steps; ++j) {
    std::vector<double> near = mode.point;
    for (std::size_t i = 0; i < size; ++i) near[first + i] += nudge * direction[i];
    const auto moved = energy(near);
    if (!moved) return 0;
    std::vector<double> next(size);
    for (std::size_t i = 0; i < size; ++i) {
      next[i] = (moved->gradient[first + i] - mode.shape.gradient[first + i]) / nudge - length * previous[i];
    }
    tridiagonal(j, j) = inner_product(next, direction);
    for (std::size_t i = 0; i < size; ++i) next[i] -= tridiagonal(j, j) * direction[i];
    length = std::sqrt(inner_product(next, next));
    if (j + 1 == steps || length < 1e-6) break;
    tridiagonal(j, j + 1) = tridiagonal(j + 1, j) = length;
    for (double& it : next) it /= length;
    previous = std::exchange(direction, std::move(next));
  }
  const Spectrum spectrum = spectrum_of(tridiagonal);
  double mean = 0;
  for (std::size_t j = 0; j < steps; ++j) {
    const double curvature = std::max(spectrum.values[j], 0.02);
    mean += std::pow(spectrum.vectors(0, j), 2) * (curvature - 1 - std::log(curvature));
  }
  return static_cast<double>(size) * mean / 2;
}

// Pairs of opposite draws cancel all but the skew. A coordinate moves only as far as its mean slope is clear
// of noise.
void centre_on_mean(const SamplingTarget& target, const Objective& energy, std::vector<double>& centre,
                    Random& random) {
  constexpr int pairs = 60;
  const std::size_t first = target.axes.rows;
  if (first == centre.size()) return;
  std::vector<std::vector<double>> slopes(centre.size());
  for (int pair = 0; pair < pairs; ++pair) {
    std::array sides{centre, centre};
    for (std::size_t k = first; k < centre.size(); ++k) {
      const double move = draw_normal(random);
      sides[0][k] += move;
      sides[1][k] -= move;
    }
    const auto one = energy(sides[0]);
    const auto other = energy(sides[1]);
    for (std::size_t k = first; k < centre.size() && one && other; ++k) {
      slopes[k].push_back((one->gradient[k] + other->gradient[k]) / 2);
    }
  }
  for (std::size_t k = first; k < centre.size() && slopes[k].size() > pairs / 2; ++k) {
    const Spread spread = spread_of(slopes[k]);
    const double noise = 3 * spread.deviation / std::sqrt(static_cast<double>(slopes[k].size()));
    if (std::abs(spread.mean) > noise) centre[k] -= spread.mean - noise * noise / spread.mean;
  }
}

// Zhang and Stephens's estimate from the largest ratios, drawn towards 0.5 as Vehtari and others do.
double pareto_shape_of(std::vector<double> log_ratios) {
  std::ranges::sort(log_ratios);
  const auto all = static_cast<double>(log_ratios.size());
  const auto size = static_cast<std::size_t>(std::min(all / 5, 3 * std::sqrt(all)));
  if (size < 5) return NAN;
  std::vector<double> excesses;
  for (const double it : std::span(log_ratios).last(size)) {
    excesses.push_back(std::exp(it - log_ratios.back()) -
                       std::exp(log_ratios[log_ratios.size() - size - 1] - log_ratios.back()));
  }
  const auto count = static_cast<double>(size);
  const auto shape_at = [&](double theta) {
    double sum = 0;
    for (const double it : excesses) sum += std::log1p(-theta * it);
    return sum / count;
  };
  const auto grid = static_cast<int>(30 + std::sqrt(count));
  std::vector<Pair> tried;
  for (int j = 1; j <= grid; ++j) {
    const double theta =
        1 / excesses.back() + (1 - std::sqrt(grid / (j - 0.5))) / (3 * std::max(excesses[size / 4], 1e-300));
    const double shape = shape_at(theta);
    tried.push_back({count * (std::log(-theta / shape) - shape - 1), theta});
  }
  const double best = std::ranges::max(tried)[0];
  double total = 0;
  double mean = 0;
  for (const auto& [likelihood, theta] : tried) {
    total += std::exp(likelihood - best);
    mean += theta * std::exp(likelihood - best);
  }
  return (count * shape_at(mean / total) + 5) / (count + 10);
}

}  // namespace

Approximation approximate(const SamplingTarget& target, std::size_t count, double tolerance, Random& random) {
  constexpr std::size_t most_checked = 400;
  std::vector<double> centre = target.found.best.point;
  const Objective energy = target.new_energy(tolerance);
  const Objective value = target.new_value(tolerance);
  std::vector<Profile> profiles;
  for (std::size_t j = 0; j < target.axes.columns; ++j) {
    std::vector<double> point;
    // It goes outwards on one side and then on the other, and each point starts from the last.
    profiles.emplace_back([&, last = 0.0](double distance) mutable {
      if (std::exchange(last, distance) * distance <= 0) point = centre;
      for (std::size_t i = 0; i < target.axes.rows; ++i) point[i] = centre[i] + distance * target.axes(i, j);
      const auto shape = settle_rest(energy, target.axes.rows, point);
      if (!shape) return std::optional<double>();
      return std::optional(
          shape->value -
          (target.keeps_axes ? 0 : volume_of_correlations(energy, target.axes.rows, {point, *shape})));
    });
  }
  centre_on_mean(target, energy, centre, random);
  Approximation found;
  std::vector<double> log_ratios;
  std::vector<double> distances(profiles.size());
  for (std::size_t number = 0; number < count; ++number) {
    Chain::Draw draw{centre, 0, Nuts::Transition::End::Turned};
    for (std::size_t j = 0; j < profiles.size(); ++j) {
      const auto [distance, own] = profiles[j].draw(random);
      distances[j] = distance;
      draw.energy += own;
    }
    add_product(target.axes, distances, draw.point);
    for (std::size_t k = target.axes.rows; k < centre.size(); ++k) {
      const double move = draw_normal(random);
      draw.point[k] += move;
      draw.energy += move * move / 2;
    }
    if (number < most_checked) {
      const auto shape = value(draw.point);
      if (shape) log_ratios.push_back(draw.energy - shape->value);
      if (!shape) draw.end = Nuts::Transition::End::Failed;
    }
    found.draws.draws.push_back(std::move(draw));
  }
  found.mismatch = log_ratios.size() > 1 ? spread_of(log_ratios).deviation : NAN;
  found.pareto_shape = pareto_shape_of(std::move(log_ratios));
  return found;
}

}  // namespace epic
