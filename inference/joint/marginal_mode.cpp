#include "inference/joint/marginal_mode.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "inference/fit/search.hpp"
#include "numeric/nuts.hpp"
#include "numeric/symmetric.hpp"

namespace epic {
namespace {

// Halves the step until it gains a fair share of what it promises. Returns the gain.
template <class Value>
double step_down(const Value& value_at, std::vector<double>& point, double here, std::span<const double> step,
                 double promised, int most_halvings = 16) {
  std::vector<double> trial = point;
  for (int halvings = 0; halvings < most_halvings; ++halvings) {
    const double share = std::ldexp(1.0, -halvings);
    for (std::size_t k = 0; k < point.size(); ++k) trial[k] = point[k] + share * step[k];
    if (const std::optional<double> value = value_at(trial);
        value && here - *value > 0.2 * share * promised) {
      point = std::move(trial);
      return here - *value;
    }
  }
  return 0;
}

// One step of Gauss and Newton in some coordinates, leaving out those that set a spread. Returns the gain.
double score_once(JointEnergy& energy, std::vector<double>& point, std::span<const std::size_t> free) {
  const auto linear = energy.linearised(point, free);
  const auto shape = linear ? energy(point) : std::nullopt;
  if (!shape) refuse_start(energy.density().fault());
  std::vector<std::size_t> kept;
  std::vector<double> slopes;
  for (std::size_t j = 0; j < free.size(); ++j) {
    if (free[j] < energy.density().joint().problem.estimated.size() && linear->sets_spread(j)) continue;
    kept.push_back(j);
    slopes.push_back(-shape->gradient[free[j]]);
  }
  const Matrix axes = steadied_inverse_root(part_of(linear->information(), kept)).axes;
  std::vector<double> along(kept.size());
  std::vector<double> moves(kept.size());
  set_cross_product(axes, slopes, along);
  add_product(axes, along, moves);
  std::vector<double> step(point.size());
  double longest = 1;
  for (std::size_t j = 0; j < kept.size(); ++j) {
    step[free[kept[j]]] = moves[j];
    // A logarithm that leaps may land where the model is stiff, and slow to solve.
    if (std::isfinite(energy.coordinates()[free[kept[j]]].truncated().lower)) {
      longest = std::max(longest, std::abs(moves[j]) / 3);
    }
  }
  for (double& it : step) it /= longest;
  return step_down([&](std::span<const double> at) { return energy.value(at); }, point, shape->value, step,
                   inner_product(along, along) / (2 * longest));
}

// By the hyperparameters alone, with a curvature from differences. The others are settled at each point, as a
// small misfit of theirs would swamp it.
std::optional<QuadraticModel> shape_of_hyperparameters(const Objective& energy, std::size_t count,
                                                       std::vector<double>& whitened) {
  constexpr double step = 0.05;
  auto shape = settle_rest(energy, count, whitened);
  if (!shape) return std::nullopt;
  Matrix hessian(count, count);
  for (std::size_t j = 0; j < count; ++j) {
    std::vector<double> near = whitened;
    const double own = shape->gradient[j] > 0 ? -step : step;
    near[j] += own;
    const auto moved = settle_rest(energy, count, near);
    for (std::size_t i = 0; i < count && moved; ++i) {
      const double half = (moved->gradient[i] - shape->gradient[i]) / own / 2;
      hessian(i, j) += half;
      hessian(j, i) += half;
    }
  }
  shape->gradient.resize(count);
  shape->curvature = made_positive(hessian, 0.25);
  return shape;
}

// Newton's steps, no further than the linearisation can be trusted. Returns the gain.
double settle_hyperparameters(const Objective& energy, std::size_t count, std::vector<double>& whitened) {
  constexpr double reach = 0.8;
  const BoxBounds region{std::vector(count, -reach), std::vector(count, reach)};
  double gain = 0;
  for (int round = 0; round < 3 && count > 0; ++round) {
    const auto shape = shape_of_hyperparameters(energy, count, whitened);
    if (!shape) break;
    std::vector<double> step = newton_step(
        {{whitened.begin(), whitened.begin() + std::ssize(region.lower)}, *shape}, shape->curvature, region);
    double promised = 0;
    for (std::size_t j = 0; j < count; ++j) {
      step[j] = std::clamp(whitened[j] + step[j], -reach, reach) - whitened[j];
      promised -= step[j] * shape->gradient[j] / 2;
    }
    if (promised < 1e-2) break;
    step.resize(whitened.size());
    const auto settled = [&](std::vector<double>& at) {
      const auto there = settle_rest(energy, count, at);
      return there ? std::optional(there->value) : std::nullopt;
    };
    gain += step_down(settled, whitened, shape->value, step, promised, 6);
  }
  return gain;
}

// How far the energy of typical points is from that of a standard normal distribution.
double roughness_of(const MarginalMode& mode, JointEnergy& energy) {
  constexpr int trials = 16;
  Random random(0, 0);
  double total = 0;
  for (int trial = 0; trial < trials; ++trial) {
    std::vector<double> point = mode.best.point;
    double expected = mode.best.shape.value;
    for (double& it : std::span(point).subspan(mode.whitening.hyperparameters().size())) {
      const double move = draw_normal(random);
      it += move;
      expected += move * move / 2;
    }
    total += std::abs(mode.whitening.value(energy, point).value_or(HUGE_VAL) - expected);
  }
  return total;
}

MarginalMode search_mode(JointEnergy& energy, std::vector<double> point, int most_rounds, bool bends) {
  std::vector<std::size_t> all(point.size());
  std::iota(all.begin(), all.end(), 0);
  for (int round = 1;; ++round) {
    const auto linear = energy.linearised(point, all);
    const auto here = linear ? energy(point) : std::nullopt;
    if (!here) refuse_start(energy.density().fault());
    Whitening whitening(energy, point, here->gradient, *linear, bends);
    std::vector<double> whitened = whitening.origin();
    const Objective objective = [&](std::span<const double> at) { return whitening(energy, at); };
    const std::size_t count = whitening.hyperparameters().size();
    const double others_gain = here->value - settle_rest(objective, count, whitened).value_or(*here).value;
    // Far from the others' mode, their misfit would pass for a wide spread.
    const double gain = others_gain < 0.1 * static_cast<double>(point.size()) + 3
                            ? settle_hyperparameters(objective, count, whitened)
                            : 0;
    if ((gain < 0.2 && others_gain < 0.5) || round >= most_rounds) {
      const auto shape = shape_of_hyperparameters(objective, count, whitened);
      if (!shape) refuse_start(energy.density().fault());
      const std::vector<double> slopes = objective(whitened).value().gradient;
      const BoxBounds open{std::vector(count, -HUGE_VAL), std::vector(count, HUGE_VAL)};
      const std::span rest = std::span(slopes).subspan(count);
      const double left = inner_product(rest, rest) / 2 +
                          promised_gain({std::vector<double>(count), *shape}, shape->curvature, open);
      if (left < 0.5 || round >= most_rounds) {
        return {std::move(whitening), {std::move(whitened), *shape}, left < 0.5};
      }
    }
    if (whitening.value(energy, whitened)) point = whitening.point_at(whitened);
  }
}

}  // namespace

// Their curvature is near 1, so the gradient is a step. Its length is Barzilai and Borwein's, and it may go
// uphill for a while, since the next step mends what a long one has bent.
std::optional<QuadraticModel> settle_rest(const Objective& energy, std::size_t first,
                                          std::vector<double>& point) {
  auto best = energy(point);
  if (!best) return best;
  Minimum here{point, *best};
  double length = 1;
  for (int round = 0; round < 25 && length > 1e-6; ++round) {
    std::vector<double> next = here.point;
    double squares = 0;
    for (std::size_t k = first; k < next.size(); ++k) {
      next[k] -= length * here.shape.gradient[k];
      squares += here.shape.gradient[k] * here.shape.gradient[k];
    }
    if (squares < 2e-3) break;
    auto there = energy(next);
    if (!there || there->value > best->value + 10 + squares) {
      length /= 4;
      continue;
    }
    double along = 0;
    for (std::size_t k = first; k < next.size(); ++k) along += there->gradient[k] * here.shape.gradient[k];
    length = along < squares ? std::min(length * squares / (squares - along), 2.0) : 1;
    here = {std::move(next), std::move(*there)};
    if (here.shape.value < best->value) std::tie(point, best) = std::pair(here.point, here.shape);
  }
  return best;
}

std::vector<double> follow_data(JointEnergy& energy) {
  constexpr std::size_t window = 3;
  const Problem& problem = energy.density().joint().problem;
  const std::size_t estimated = problem.estimated.size();
  std::vector<double> point;
  for (const Varied& it : problem.estimated) {
    point.push_back(energy.coordinates()[point.size()].coordinate_of(declared_value(problem.model, it)));
  }
  std::vector<double> times;
  for (const PathUnknown& it : problem.path) {
    point.push_back(std::isnan(it.given) ? NAN : energy.coordinates()[point.size()].coordinate_of(it.given));
    if (times.empty() || it.t > times.back()) times.push_back(it.t);
  }
  // Each stage takes in several draws and several rows.
  std::vector<double> stages{0};
  for (std::size_t i = 0, draws = 0, row = 0; i < times.size(); ++i) {
    const auto next = static_cast<std::size_t>(
        std::ranges::upper_bound(problem.fitted(), times[i], {}, &Datum::t) - problem.fitted().begin());
    if (++draws < std::max<std::size_t>(3, times.size() / 60) ||
        next < row + 2 * problem.observables.size()) {
      continue;
    }
    stages.push_back(times[i]);
    std::tie(draws, row) = std::pair(0, next);
  }
  stages.push_back(HUGE_VAL);

  const JointDensity::Settings kept = energy.settings;
  for (std::size_t stage = 1; stage < stages.size(); ++stage) {
    energy.settings = {.tolerance = std::max(kept.tolerance, 1e-3), .until = stages[stage], .is_rough = true};
    if (!energy.value(point)) refuse_start(energy.density().fault());
    for (const auto& [unknown, draw] : energy.density().draws()) {
      if (std::isnan(point[unknown])) {
        point[unknown] = energy.coordinates()[unknown].coordinate_of(draw->value);
      }
    }
    std::vector<std::size_t> free;
    const double from = stage > window ? stages[stage - window] : -1;
    for (std::size_t k = 0; k < point.size(); ++k) {
      if (k < estimated ? from < 0 : problem.path[k - estimated].t > from && !std::isnan(point[k])) {
        free.push_back(k);
      }
    }
    // Too many for a matrix: the whole is left to a method that needs none.
    if (free.size() > max_dense_unknowns) continue;
    for (int round = 0;
         round < 30 && score_once(energy, point, free) > 3 + 0.5 * static_cast<double>(free.size());
         ++round) {
    }
  }
  energy.settings = kept;
  return point;
}

MarginalMode find_marginal_mode(JointEnergy& energy, std::vector<double> start, bool may_bend) {
  MarginalMode straight = search_mode(energy, std::move(start), 40, false);
  if (!may_bend || energy.density().joint().problem.path.empty()) return straight;
  // Where the model misses some data by far, or runs out of susceptibles, the bends are no guide.
  MarginalMode bent = search_mode(energy, straight.whitening.point_at(straight.best.point), 4, true);
  return bent.has_converged && roughness_of(bent, energy) < roughness_of(straight, energy)
             ? std::move(bent)
             : std::move(straight);
}

}  // namespace epic
