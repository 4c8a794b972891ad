#include "analysis/sensitivity/sobol.hpp"

#include <boost/random/sobol.hpp>
#include <numeric>

#include "numeric/random.hpp"
#include "numeric/statistics.hpp"

namespace epic {
namespace {

// The first-order indices by Saltelli's estimator of 2010, and then the total ones by Jansen's.
std::vector<double> shares_in(std::span<const double> measured, std::size_t varied, double centre,
                              std::span<const std::size_t> points) {
  std::vector<double> shares(2 * varied);
  double sum = 0;
  double squares = 0;
  for (const std::size_t point : points) {
    const auto sets = measured.subspan(point * (varied + 2), varied + 2);
    const double first = sets[0] - centre;
    const double second = sets[1] - centre;
    sum += first + second;
    squares += first * first + second * second;
    for (std::size_t k = 0; k < varied; ++k) {
      const double change = sets[k + 2] - sets[0];
      shares[k] += second * change;
      shares[varied + k] += change * change / 2;
    }
  }
  const double binding = (squares - sum * sum / static_cast<double>(2 * points.size())) / 2;
  for (double& share : shares) share = binding > 0 ? share / binding : 0;
  return shares;
}

}  // namespace

Factor sobol_factor(const Uncertain& uncertain, std::uint64_t count, std::uint64_t seed) {
  const std::size_t size = uncertain.varied.size();
  Random random(seed, 0);
  std::vector<std::uint64_t> shifts(2 * size);
  for (std::uint64_t& shift : shifts) shift = random();
  boost::random::sobol sequence(shifts.size());
  std::vector<double> points;
  for (std::uint64_t point = 0; point < count; ++point) {
    for (std::size_t k = 0; k < shifts.size(); ++k) {
      // Boost leaves out the sequence's first point, without which the others are not balanced.
      const std::uint64_t bits = (point == 0 ? 0 : sequence()) ^ shifts[k];
      points.push_back(uncertain.distributions[k % size](Random::unit_of<double>(bits)));
    }
  }
  return {uncertain.varied, count * (size + 2),
          [size, points = std::move(points)](std::uint64_t position, std::span<double> values) {
            const double* const pair = &points[position / (size + 2) * 2 * size];
            const std::uint64_t set = position % (size + 2);
            for (std::size_t k = 0; k < size; ++k) values[k] = pair[set == 1 || set == k + 2 ? size + k : k];
          }};
}

SobolIndices sobol_indices(std::span<const double> measured, std::size_t varied, double tolerance,
                           std::uint64_t seed) {
  constexpr std::uint64_t resamples = 500;
  std::vector<std::size_t> points(measured.size() / (varied + 2));
  std::iota(points.begin(), points.end(), 0);
  std::vector<double> independent;
  for (const std::size_t point : points) {
    independent.insert(independent.end(),
                       {measured[point * (varied + 2)], measured[point * (varied + 2) + 1]});
  }
  const Spread spread = spread_of(std::move(independent));
  SobolIndices indices{spread.mean, spread.deviation, std::vector<VarianceShare>(varied),
                       std::vector<VarianceShare>(varied)};
  if (spread.deviation <= tolerance * std::abs(spread.mean)) return indices;

  const std::vector<double> shares = shares_in(measured, varied, spread.mean, points);
  std::vector<std::vector<double>> resampled(shares.size());
  for (std::uint64_t round = 1; round <= resamples; ++round) {
    Random random(seed, round);
    for (std::size_t& point : points) point = random() % points.size();
    const std::vector<double> own = shares_in(measured, varied, spread.mean, points);
    for (std::size_t i = 0; i < own.size(); ++i) resampled[i].push_back(own[i]);
  }
  for (std::size_t i = 0; i < shares.size(); ++i) {
    const Spread own = spread_of(std::move(resampled[i]));
    (i < varied ? indices.first : indices.total)[i % varied] = {shares[i], own.lower, own.upper};
  }
  return indices;
}

}  // namespace epic
