#include "inference/filter/filter_space.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/statistics.hpp"
#include "runtime/draw_scores.hpp"

namespace epic {

FilterSpace::FilterSpace(const Problem& problem, Target target, const FitOptions& options)
    : target_(target), options_(options), plan_(problem) {
  const Dependents moving(problem.model, symbols_of(problem.estimated));
  for (const Varied& it : problem.estimated) {
    if (target == Target::Likelihood) {
      const auto [lower, upper] = bounds_of(problem.model, it, moving);
      const Scale& scale = scales_.emplace_back(lower, upper, declared_value(problem.model, it));
      region_.lower.push_back(scale.lowest());
      region_.upper.push_back(scale.highest());
      continue;
    }
    const UnboundedPrior& prior =
        priors_.emplace_back(truncated_prior_of(problem.model, it.symbol, it.element.value_or(0)));
    is_nested_.push_back(has_moving_prior(problem.model.symbols[it.symbol], moving));
    region_.lower.push_back(-prior.reach());
    region_.upper.push_back(prior.reach());
  }
}

void FilterSpace::set_scale(std::size_t k, const Scale& scale) {
  scales_[k] = scale;
  region_.lower[k] = scale.lowest();
  region_.upper[k] = scale.highest();
}

double FilterSpace::value_at(std::size_t k, double coordinate) const {
  return scales_.empty() ? priors_[k].value_at(coordinate) : scales_[k].value_at(coordinate);
}

double FilterSpace::slope_at(std::size_t k, double coordinate) const {
  return scales_.empty() ? priors_[k].slope_at(coordinate) : scales_[k].slope_at(coordinate);
}

double FilterSpace::coordinate_of(std::size_t k, double value) const {
  return std::clamp(scales_.empty() ? priors_[k].coordinate_of(value) : scales_[k].coordinate_of(value),
                    region_.lower[k], region_.upper[k]);
}

std::vector<double> FilterSpace::values_at(std::span<const double> point) const {
  std::vector<double> values(point.size());
  for (std::size_t k = 0; k < point.size(); ++k) values[k] = value_at(k, point[k]);
  return values;
}

double FilterSpace::kept_inside(std::size_t k, double coordinate) const {
  const double lower = region_.lower[k];
  const double width = region_.upper[k] - lower;
  if (coordinate >= lower && coordinate <= region_.upper[k]) return coordinate;
  return width > 0 ? lower + std::abs(std::remainder(coordinate - lower, 2 * width)) : lower;
}

double FilterSpace::log_prior(std::span<const double> point, const Model* bound) const {
  double energy = 0;
  for (std::size_t k = 0; k < priors_.size(); ++k) {
    const Varied& varied = problem().estimated[k];
    if (is_nested_[k] && bound != nullptr) {
      const TruncatedPrior own = truncated_prior_of(*bound, varied.symbol, varied.element.value_or(0));
      energy += nested_energy(priors_[k], {own.a, own.b}, point[k]);
    } else {
      energy += priors_[k].energy_at(point[k])[0];
    }
    if (target_ == Target::PosteriorMode) energy += priors_[k].stretch_at(point[k])[0];
  }
  return std::isfinite(energy) ? -energy : -HUGE_VAL;
}

double FilterSpace::estimate(ParticleFilter& filter, std::span<const double> point, std::size_t particles,
                             std::uint64_t seed) const {
  try {
    const double of_data = filter.run(values_at(point), particles, seed).log_likelihood;
    return of_data + log_prior(point, &filter.model());
  } catch (const NumericalFailure&) {
    return -HUGE_VAL;
  }
}

std::vector<double> FilterSpace::estimates(const std::vector<Coordinates>& points, std::size_t particles,
                                           std::uint64_t seed, const char* label) const {
  return share<double>(points.size(), label, [&] {
    return [&, filter = std::make_shared<ParticleFilter>(plan_)](std::uint64_t job) {
      return estimate(*filter, points[job], particles, subseed(seed, job));
    };
  });
}

double log_mean_exp(std::span<const double> values) {
  const double largest = std::ranges::max(values);
  if (largest == -HUGE_VAL) return largest;
  double sum = 0;
  for (const double it : values) sum += std::exp(it - largest);
  return largest + std::log(sum / static_cast<double>(values.size()));
}

// The variance falls about as the inverse of the number, but with too few it is worse than that tells.
ParticleCount choose_particles(const FilterSpace& space, const Coordinates& point, double aim,
                               std::size_t fewest, std::size_t most) {
  constexpr double hopeless = 10;
  const std::optional<std::size_t>& given = space.problem().particles;
  std::size_t particles = given.value_or(std::clamp<std::size_t>(256, fewest, most));
  for (;;) {
    const std::size_t filters = particles <= 1000 && !given ? 24 : 8;
    const std::vector<double> all =
        space.estimates(std::vector(filters, point), particles,
                        subseed(subseed(space.options().seed, "pilot"), particles), "pilot");
    const double noise = std::ranges::min(all) == -HUGE_VAL ? hopeless : spread_of(all).deviation;
    if (given || particles >= most) return {particles, noise};
    const double needed = static_cast<double>(particles) * std::min(noise * noise / (aim * aim), 16.0);
    const std::size_t next = std::clamp((static_cast<std::size_t>(needed) + 31) / 32 * 32, fewest, most);
    if (noise < 1.5 * aim || next >= most) {
      return {next, noise * std::sqrt(static_cast<double>(particles) / static_cast<double>(next))};
    }
    particles = next;
  }
}

}  // namespace epic
