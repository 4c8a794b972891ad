#include "inference/fit/search.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

#include "numeric/packing.hpp"
#include "numeric/random.hpp"
#include "runtime/failure.hpp"
#include "support/shared_jobs.hpp"

namespace epic {
namespace {

// A fit that stands to gain less than this is within a twentieth of a standard error of its optimum.
constexpr double negligible_gain = 1e-3;

Matrix hessian_at(const Objective& objective, const Minimum& at, const BoxBounds& region) {
  const std::size_t size = at.point.size();
  Matrix hessian = at.shape.curvature;
  for (std::size_t k = 0; k < size; ++k) {
    const double step = std::min(1e-3, 0.01 / std::sqrt(at.shape.curvature(k, k)));
    std::array sides{at, at};
    for (const int side : {0, 1}) {
      std::vector<double> point = at.point;
      point[k] = std::clamp(point[k] + (2 * side - 1) * step, region.lower[k], region.upper[k]);
      if (auto shape = point[k] != at.point[k] ? objective(point) : std::nullopt) {
        sides[side] = {point, std::move(*shape)};
      }
    }
    const double width = sides[1].point[k] - sides[0].point[k];
    for (std::size_t i = 0; i < size && width > 0; ++i) {
      hessian(i, k) = (sides[1].shape.gradient[i] - sides[0].shape.gradient[i]) / width;
    }
  }
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t i = 0; i < j; ++i) hessian(i, j) = hessian(j, i) = (hessian(i, j) + hessian(j, i)) / 2;
  }
  return hessian;
}

double gain_left(const Optimum& at, const BoxBounds& region) {
  return std::min(promised_gain(at, at.hessian, region), promised_gain(at, at.shape.curvature, region));
}

// So close to the optimum the gradient is more exact than the value, so it alone judges these steps.
void take_newton_steps(const Objective& objective, Optimum& best, const BoxBounds& region) {
  for (int round = 0; round < 4; ++round) {
    const double promised = promised_gain(best, best.hessian, region);
    if (promised < 1e-14 || promised > negligible_gain) return;
    std::vector<double> point = newton_step(best, best.hessian, region);
    for (std::size_t k = 0; k < point.size(); ++k) {
      point[k] = std::clamp(best.point[k] + point[k], region.lower[k], region.upper[k]);
    }
    auto shape = objective(point);
    if (!shape || shape->value > best.shape.value + 1e-6) return;
    Minimum next{std::move(point), std::move(*shape)};
    if (promised_gain(next, best.hessian, region) >= promised) return;
    static_cast<Minimum&>(best) = std::move(next);
  }
}

// A start without a value is drawn towards the centre until it has one.
std::optional<Minimum> descend(const ObjectiveFamily& slope, const BoxBounds& region,
                               std::vector<double> start, const std::vector<double>& declared,
                               int max_evaluations) {
  for (int attempt = 0; attempt < 4; ++attempt) {
    int evaluations = 0;
    const auto coarse = [&, objective = slope.objective(Accuracy::Coarse)](std::span<const double> point) {
      ++evaluations;
      return objective(point);
    };
    if (auto near = minimise(coarse, start, region, {2e-2, max_evaluations})) {
      // What holds back a start that is still creeping is not the solver's error.
      if (evaluations >= max_evaluations) return near;
      return minimise(slope.objective(Accuracy::Rough), near->point, region, {5e-3, max_evaluations});
    }
    if (start == declared) break;
    for (std::size_t k = 0; k < start.size(); ++k) start[k] = std::midpoint(start[k], declared[k]);
  }
  return std::nullopt;
}

}  // namespace

SearchSpace::SearchSpace(const CompiledProblem& compiled, const std::optional<Centre>& centre)
    : compiled_(&compiled), follows_priors_(!centre) {
  const Model& model = problem().model;
  const Dependents moving(model, symbols_of(problem().estimated));
  for (const Varied& it : problem().estimated) {
    const auto [lower, upper] = bounds_of(model, it, moving);
    const std::size_t k = scales_.size();
    const double value = centre ? centre->values[k] : declared_value(model, it);
    const double sign = value < 0 || upper <= 0 ? -1 : 1;
    const Scale& scale = scales_.emplace_back(centre ? Scale::around(lower, upper, sign * centre->sizes[k])
                                                     : Scale(lower, upper, value));
    region_.lower.push_back(scale.lowest());
    region_.upper.push_back(scale.highest());
    centre_.push_back(scale.coordinate_of(value));
  }
}

std::vector<double> SearchSpace::values_at(std::span<const double> point) const {
  std::vector<double> values(point.size());
  for (std::size_t k = 0; k < point.size(); ++k) values[k] = scales_[k].value_at(point[k]);
  return values;
}

std::vector<std::vector<double>> SearchSpace::starts(std::size_t count, std::uint64_t seed) const {
  std::vector<std::vector<double>> all(count, centre_);
  for (std::size_t k = 0; k < scales_.size(); ++k) {
    const Varied& varied = problem().estimated[k];
    const auto prior = follows_priors_ && problem().model.symbols[varied.symbol].prior
                           ? declared_distribution(problem().model, varied.symbol, varied.element.value_or(0))
                           : std::nullopt;
    Random random(seed, k);
    std::vector<std::size_t> strips(count - 1);
    std::iota(strips.begin(), strips.end(), 0);
    for (std::size_t i = 1; i < strips.size(); ++i) std::swap(strips[i], strips[random() % (i + 1)]);
    for (std::size_t i = 0; i < strips.size(); ++i) {
      const double share =
          (static_cast<double>(strips[i]) + random.uniform()) / static_cast<double>(strips.size());
      const auto [from, to] = scales_[k].likely();
      all[i + 1][k] =
          std::clamp(prior ? scales_[k].coordinate_of((*prior)(share)) : std::lerp(from, to, share),
                     region_.lower[k], region_.upper[k]);
    }
  }
  std::vector<std::vector<double>> kept;
  for (std::size_t i = 0; i < count; ++i) {
    if (i >= left_out_.size() || !left_out_[i]) kept.push_back(std::move(all[i]));
  }
  return kept;
}

double tolerance_for(Accuracy accuracy, const RunOptions& options) {
  constexpr std::array least{1e-4, 1e-6, 0.0};
  return std::max(least[static_cast<std::size_t>(accuracy)], options.relative_tolerance);
}

Objective SearchSpace::objective(Likelihood& likelihood, Accuracy accuracy) const {
  const double tolerance = tolerance_for(accuracy, problem().run);
  return [this, &likelihood, tolerance](std::span<const double> point) {
    std::vector<double> slopes(point.size());
    for (std::size_t k = 0; k < point.size(); ++k) slopes[k] = scales_[k].slope_at(point[k]);
    return likelihood(values_at(point), slopes, tolerance);
  };
}

std::optional<Optimum> polish(const Objective& objective, std::vector<double> start, const BoxBounds& region,
                              int max_evaluations) {
  std::optional<Minimum> near = minimise(objective, std::move(start), region, {1e-7, max_evaluations});
  if (!near) return std::nullopt;
  Optimum best{std::move(*near)};
  best.hessian = hessian_at(objective, best, region);

  // Where a model fits badly, Fisher's information is far from the Hessian, and steps by it are slow.
  double least = best.shape.value;
  const Objective by_hessian = [&](std::span<const double> point) {
    std::optional<QuadraticModel> shape = objective(point);
    if (shape && std::ranges::equal(point, best.point)) {
      shape->curvature = best.hessian;
    } else if (shape && shape->value < least) {  // any other step is rejected, and needs no curvature
      least = shape->value;
      shape->curvature = hessian_at(objective, {{point.begin(), point.end()}, *shape}, region);
    }
    return shape;
  };
  // Each such step costs two evaluations for each coordinate.
  const int steps = max_evaluations / std::max(10, 2 * static_cast<int>(best.point.size()));
  if (promised_gain(best, best.hessian, region) > negligible_gain / 10) {
    if (const auto nearer = minimise(by_hessian, best.point, region, {1e-7, steps})) {
      best = {{nearer->point, *objective(nearer->point)}, nearer->shape.curvature};
    }
  }
  take_newton_steps(objective, best, region);
  best.has_converged = gain_left(best, region) < negligible_gain;
  return best;
}

SearchOutcome search(const std::function<ObjectiveFamily()>& new_objectives,
                     const std::vector<std::vector<double>>& starts, const BoxBounds& region,
                     const FitOptions& options) {
  constexpr std::size_t max_polished = 3;
  std::vector<Minimum> ends;
  std::size_t done = 0;
  const MemberRange own = options.own_starts(starts.size());
  share_jobs<std::optional<Minimum>>(
      own.count, options.threads, options.processes,
      [&] {
        return [&, slope = new_objectives()](std::uint64_t job) {
          return descend(slope, region, starts[own.first + job], starts[0], options.max_evaluations);
        };
      },
      [&](std::optional<Minimum> end) {
        if (end) ends.push_back(std::move(*end));
        if (options.progress) options.progress("start", ++done, options.starts);
      });
  const auto value_of = [](const Minimum& it) { return it.shape.value; };
  std::ranges::stable_sort(ends, {}, value_of);

  const ObjectiveFamily slope = new_objectives();
  const Objective full = slope.objective(Accuracy::Full);
  std::optional<Optimum> best;
  for (std::size_t i = 0; i < ends.size() && (!best || (i < max_polished && !best->has_converged)); ++i) {
    // A rival that is clearly worse would not overtake, however well it converged.
    if (best && value_of(ends[i]) > std::max(value_of(ends[0]), value_of(*best)) + 1) break;
    auto polished = polish(full, ends[i].point, region, options.max_evaluations);
    if (polished &&
        (!best || value_of(*polished) < value_of(*best) + (polished->has_converged ? negligible_gain : 0))) {
      best = std::move(polished);
    }
  }
  if (!best) best = polish(full, starts[0], region, options.max_evaluations);
  if (best) return {std::move(*best), std::move(ends)};
  refuse_start(slope.fault());
}

void refuse_start(const Diagnostic& fault) {
  throw NumericalFailure(0, fault.span, "the fit has nowhere to start: " + fault.message, fault.advice);
}

SearchOutcome search(const SearchSpace& space, const FitOptions& options) {
  const auto new_objectives = [&] {
    const auto likelihood = std::make_shared<Likelihood>(space.compiled());
    return ObjectiveFamily{
        [&space, likelihood](Accuracy accuracy) { return space.objective(*likelihood, accuracy); },
        [likelihood] { return likelihood->fault(); }};
  };
  SearchOutcome outcome =
      search(new_objectives, space.starts(options.starts, options.seed), space.region(), options);
  outcome.values = space.values_at(outcome.best.point);
  return outcome;
}

}  // namespace epic
