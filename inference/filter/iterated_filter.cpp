#include "inference/filter/iterated_filter.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numeric/symmetric.hpp"
#include "numeric/variates.hpp"
#include "runtime/draw_scores.hpp"

namespace epic {
namespace {

std::vector<std::size_t> free_values(const Problem& problem) {
  std::vector<std::size_t> free;
  for (std::size_t k = 0; k < problem.estimated.size(); ++k) {
    const Dependents moving(problem.model, {problem.estimated[k].symbol});
    const auto is_moved = [&](const Expr& it) { return moving.are_in(it); };
    if (std::ranges::none_of(problem.model.symbols, [&](const Symbol& it) {
          return it.delay && std::ranges::any_of(it.delay->arguments, is_moved);
        })) {
      free.push_back(k);
    }
  }
  return free;
}

std::vector<Varied> picked(const std::vector<Varied>& all, const std::vector<std::size_t>& positions) {
  std::vector<Varied> some;
  for (const std::size_t k : positions) some.push_back(all[k]);
  return some;
}

// An event whose time moved could be missed, or happen twice.
bool can_wander(const Model& model, SymbolId id) {
  if (model.symbols[id].kind != SymbolKind::Parameter || is_assigned(model, id)) return false;
  const Dependents moving(model, {id});
  if (std::ranges::any_of(model.events, [&](const Event& it) {
        return moving.are_in(it.time) || moving.are_in(it.period);
      })) {
    return false;
  }
  // The states rest on it only at the start.
  Model later = model;
  for (Symbol& it : later.symbols) {
    if (it.is_declared_state()) {
      std::tie(it.value, it.overrides) = std::pair(number(0), decltype(it.overrides)());
    }
  }
  const Dependents acting(later, {id});
  const auto acts = [&](const Expr& it) { return acting.are_in(it); };
  const auto acts_in_event = [&](const Event& event) {
    return acts(event.condition) || acts(event.lag) ||
           std::ranges::any_of(event.assignments, acts, &Assignment::value);
  };
  return std::ranges::any_of(
             model.reactions,
             [&](const Reaction& it) { return acts(it.flux) || (it.wait && acts(it.wait->mean)); }) ||
         std::ranges::any_of(model.events, acts_in_event) ||
         std::ranges::any_of(model.observations,
                             [&](const Observation& it) { return std::ranges::any_of(it.arguments, acts); });
}

std::vector<std::size_t> wandering_values(const Problem& problem, std::vector<std::size_t> free) {
  std::erase_if(free, [&](std::size_t k) { return !can_wander(problem.model, problem.estimated[k].symbol); });
  return free;
}

Coordinates mean_of(const Matrix& points) {
  Coordinates mean(points.columns);
  for (std::size_t k = 0; k < mean.size(); ++k) {
    for (std::size_t i = 0; i < points.rows; ++i) mean[k] += points(i, k) - points(0, k);
    mean[k] = points(0, k) + mean[k] / static_cast<double>(points.rows);
  }
  return mean;
}

Matrix scaled(Matrix matrix, double factor) {
  for (double& it : matrix.entries) it *= factor;
  return matrix;
}

}  // namespace

SwarmPlan::SwarmPlan(const FilterSpace& space)
    : free(free_values(space.problem())),
      filter(space.problem(), {}, picked(space.problem().estimated, free)),
      wandering(wandering_values(space.problem(), free)) {}

Swarm swarm_at(const Coordinates& point, std::size_t particles) {
  Swarm swarm{{particles, point.size()}, 0, point};
  for (std::size_t k = 0; k < point.size(); ++k) std::fill_n(&swarm.points(0, k), particles, point[k]);
  return swarm;
}

Matrix covariance_of(const Matrix& points) {
  Matrix centred = points;
  const Coordinates mean = mean_of(points);
  for (std::size_t k = 0; k < mean.size(); ++k) {
    for (std::size_t i = 0; i < points.rows; ++i) centred(i, k) -= mean[k];
  }
  return scaled(gram(centred), 1 / static_cast<double>(points.rows));
}

Matrix axes_of_covariance(const Matrix& covariance, double shortest, double longest) {
  if (covariance.rows == 0) return covariance;
  Spectrum spectrum = spectrum_of(covariance);
  for (std::size_t j = 0; j < covariance.columns; ++j) {
    const double length = std::clamp(std::sqrt(std::max(spectrum.values[j], 0.0)), shortest, longest);
    for (std::size_t i = 0; i < covariance.rows; ++i) spectrum.vectors(i, j) *= length;
  }
  return spectrum.vectors;
}

IteratedFilter::IteratedFilter(const FilterSpace& space, const SwarmPlan& plan)
    : space_(space),
      plan_(plan),
      filter_(plan.filter),
      rows_(static_cast<std::size_t>(std::ranges::count_if(
          plan.filter.stops, [](const FilterPlan::Stop& it) { return !it.fitted.empty(); }))) {}

void IteratedFilter::perturb(Matrix& points, std::span<const std::size_t> which, const Matrix& axes,
                             std::uint64_t key) {
  const std::size_t count = points.rows;
  keys_.resize(count);
  normals_.resize(count);
  for (std::size_t j = 0; j < axes.columns; ++j) {
    for (std::size_t i = 0; i < count; ++i) keys_[i] = key + key_of_site(j * count + i);
    draw_normals(keys_, normals_);
    for (std::size_t k = 0; k < which.size(); ++k) {
      for (std::size_t i = 0; i < count; ++i) points(i, which[k]) += axes(k, j) * normals_[i];
    }
  }
  for (const std::size_t k : which) {
    for (std::size_t i = 0; i < count; ++i) points(i, k) = space_.kept_inside(k, points(i, k));
  }
}

// The walk of a pass is as wide as the swarm, and has its shape. The swarm then settles at about the standard
// errors, whatever those are, and each pass takes it about half of the remaining way.
double IteratedFilter::pass(Matrix& points, const std::vector<std::size_t>& moved, double least,
                            std::uint64_t seed) {
  // What a row costs that no particle can explain. The pass goes on, since later rows may show the way.
  constexpr double penalty = 100;
  constexpr double widest = 1;
  const std::size_t count = points.rows;
  std::vector<std::size_t> wandering;
  std::ranges::set_intersection(moved, plan_.wandering, std::back_inserter(wandering));
  std::vector<std::size_t> positions;
  for (const std::size_t k : wandering) {
    positions.push_back(static_cast<std::size_t>(std::ranges::find(plan_.free, k) - plan_.free.begin()));
  }
  const Matrix covariance = covariance_of(points);
  const Matrix steps = scaled(axes_of_covariance(part_of(covariance, wandering), least, widest),
                              std::sqrt(0.5 / static_cast<double>(rows_)));
  perturb(points, moved,
          scaled(axes_of_covariance(part_of(covariance, moved), least, widest), std::sqrt(0.5)),
          subseed(seed, "start"));

  Matrix values(count, points.columns);
  std::vector<double> priors(space_.priors().empty() ? 0 : count);
  Coordinates point(points.columns);
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t k = 0; k < point.size(); ++k) values(i, k) = space_.value_at(k, point[k] = points(i, k));
    if (!priors.empty()) priors[i] = space_.log_prior(point);
  }
  filter_.begin(values, seed);
  double height = 0;
  for (std::size_t stop = 0; stop < plan_.filter.stops.size(); ++stop) {
    filter_.advance(stop);
    if (plan_.filter.stops[stop].fitted.empty()) continue;
    const FilterRow row = filter_.weigh(false, std::exchange(priors, {}));
    height += row.effective_size > 0 ? row.log_likelihood : -penalty;
    if (row.effective_size > 0) {
      const std::vector<std::size_t>& parents = filter_.resample();
      for (std::size_t k = 0; k < points.columns; ++k) {
        for (std::size_t i = 0; i < count; ++i) values(i, k) = points(parents[i], k);
      }
      std::swap(points, values);
    }
    if (stop + 1 == plan_.filter.stops.size()) break;
    perturb(points, wandering, steps, subseed(subseed(seed, "walk"), stop));
    for (std::size_t k = 0; k < wandering.size(); ++k) {
      for (std::size_t i = 0; i < count; ++i) {
        values(i, k) = space_.value_at(wandering[k], points(i, wandering[k]));
      }
    }
    filter_.particles().set_values(positions, values.entries);
  }
  return height;
}

void IteratedFilter::run(Swarm& swarm, const Passes& passes) {
  std::vector<std::size_t> moved = plan_.free;
  if (passes.fixed) std::erase(moved, *passes.fixed);
  Matrix centres(passes.count - passes.count / 2, swarm.points.columns);
  for (std::size_t i = 0; i < passes.count; ++i) {
    const double share = static_cast<double>(i) / std::max(static_cast<double>(passes.count) - 1, 1.0);
    const double least = passes.first_spread * std::pow(passes.last_spread / passes.first_spread, share);
    swarm.height = pass(swarm.points, moved, least, subseed(passes.seed, i));
    if (i < passes.count / 2) continue;
    const Coordinates mean = mean_of(swarm.points);
    for (std::size_t k = 0; k < mean.size(); ++k) centres(i - passes.count / 2, k) = mean[k];
  }
  if (centres.rows > 0) swarm.centre = mean_of(centres);
}

}  // namespace epic
