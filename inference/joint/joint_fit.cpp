#include "inference/joint/joint_fit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

#include "compiler/model/delayed.hpp"
#include "inference/fit/precision.hpp"
#include "inference/joint/laplace.hpp"
#include "inference/joint/marginal_mode.hpp"
#include "numeric/large_minimiser.hpp"
#include "numeric/symmetric.hpp"
#include "runtime/rates.hpp"
#include "support/task_error.hpp"

namespace epic {
namespace {

/// Up to so many, a sensitivity for each is quick enough; and up to so many, it still serves for a stiff
/// model.
constexpr std::size_t most_forward = 40;
constexpr std::size_t most_stiff = 200;

std::vector<double> declared_values(const Problem& problem) {
  std::vector<double> values;
  values.reserve(problem.estimated.size());
  for (const Varied& it : problem.estimated) values.push_back(declared_value(problem.model, it));
  return values;
}

std::vector<TruncatedPrior> priors_of(const Problem& problem, bool are_used) {
  std::vector<TruncatedPrior> priors;
  for (const Varied& it : are_used ? std::span(problem.estimated) : std::span<const Varied>()) {
    priors.push_back(truncated_prior_of(problem.model, it.symbol, it.element.value_or(0)));
  }
  return priors;
}

// The joint density in the coordinates of a search.
class ScaledDensity {
 public:
  ScaledDensity(const SearchSpace& space, const JointModel& joint, bool uses_priors)
      : space_(space),
        priors_(priors_of(space.problem(), uses_priors)),
        density_(joint, priors_, std::max(space.problem().run.relative_tolerance, 1e-8)) {}

  const Diagnostic& fault() const { return density_.fault(); }

  std::optional<QuadraticModel> operator()(std::span<const double> point, JointDensity::Settings settings,
                                           bool has_curvature) {
    const auto energy = density_.energy(space_.values_at(point), settings);
    if (!energy) return std::nullopt;
    QuadraticModel shape{*energy, std::vector<double>(point.size())};
    density_.gradient(shape.gradient);
    for (std::size_t k = 0; k < point.size(); ++k) shape.gradient[k] *= space_.scales()[k].slope_at(point[k]);
    if (!all_finite(shape.gradient)) return std::nullopt;
    if (!has_curvature) return shape;
    std::vector<std::size_t> all(point.size());
    std::iota(all.begin(), all.end(), 0);
    const auto terms_at = [&](std::span<const double> at, bool repeats_steps) {
      settings.repeats_steps = repeats_steps;
      return density_.energy(space_.values_at(at), settings) ? std::optional(density_.terms()) : std::nullopt;
    };
    const auto linear = linearise(terms_at, {point.begin(), point.end()}, all);
    if (!linear) return std::nullopt;
    shape.curvature = linear->information();
    for (std::size_t k = 0; k < priors_.size(); ++k) shape.curvature(k, k) += prior_curvature(k, point[k]);
    return shape;
  }

 private:
  double prior_curvature(std::size_t k, double coordinate) const {
    constexpr double step = 1e-4;
    if (priors_[k].kind == TruncatedPrior::Kind::Uniform || density_.joint().prior_probes[k]) return 0;
    const Scale& scale = space_.scales()[k];
    const auto slope_at = [&](double at) {
      return prior_surprise(priors_[k], scale.value_at(at)).by_value * scale.slope_at(at);
    };
    const double curvature = (slope_at(coordinate + step) - slope_at(coordinate)) / step;
    return curvature > 0 && std::isfinite(curvature) ? curvature : 0;
  }

  const SearchSpace& space_;
  std::vector<TruncatedPrior> priors_;
  JointDensity density_;
};

Optimum search_large(const SearchSpace& space, ScaledDensity& density, const FitOptions& options) {
  constexpr std::size_t most_polished = 300;
  const RunOptions& run = space.problem().run;
  const JointDensity::Settings full{.tolerance = std::max(run.relative_tolerance, 1e-9)};
  const auto objective = [&](JointDensity::Settings settings, bool has_curvature) -> Objective {
    return [=, &density](std::span<const double> point) { return density(point, settings, has_curvature); };
  };
  std::vector<double> point = space.starts(1, options.seed).front();
  const int evaluations = static_cast<int>(std::min(20.0 * options.max_evaluations, 1e9));
  if (const auto near = minimise_large(objective({.tolerance = 1e-6, .is_rough = true}, false), point,
                                       space.region(), {1e-2, evaluations / 10})) {
    point = near->point;
  }
  auto best = minimise_large(objective(full, false), point, space.region(), {1e-7, evaluations});
  if (!best) refuse_start(density.fault());
  if (point.size() <= most_polished) {
    if (auto polished = polish(objective(full, true), best->point, space.region(), options.max_evaluations)) {
      return std::move(*polished);
    }
  }
  Optimum found{std::move(*best)};
  if (auto shape = point.size() <= max_dense_unknowns ? density(found.point, full, true) : std::nullopt) {
    found.shape = std::move(*shape);
    found.hessian = found.shape.curvature;
    found.has_converged = promised_gain(found, found.hessian, space.region()) < 1e-2;
    return found;
  }
  // Without a matrix, the test is that another search gains next to nothing.
  const auto again =
      minimise_large(objective(full, false), found.point, space.region(), {1e-7, evaluations / 10});
  found.has_converged = again && found.shape.value - again->shape.value < 1e-3;
  return found;
}

Fit fit_without_path(const SearchSpace& space, const JointModel& joint, const FitOptions& options) {
  const std::size_t count = space.scales().size();
  Fit fit;
  Optimum best;
  if (count > most_forward) {
    ScaledDensity density(space, joint, options.uses_priors);
    best = search_large(space, density, options);
  } else {
    const auto new_objectives = [&] {
      const auto density = std::make_shared<ScaledDensity>(space, joint, options.uses_priors);
      const auto objective = [&space, density](Accuracy accuracy) -> Objective {
        return [density,
                tolerance = tolerance_for(accuracy, space.problem().run)](std::span<const double> point) {
          return (*density)(point, {.tolerance = tolerance}, true);
        };
      };
      return ObjectiveFamily{objective, [density] { return density->fault(); }};
    };
    SearchOutcome outcome =
        search(new_objectives, space.starts(options.starts, options.seed), space.region(), options);
    best = std::move(outcome.best);
    fit.starts = options.own_starts(options.starts).count;
    fit.starts_at_best = static_cast<std::size_t>(std::ranges::count_if(outcome.ends, [&](const Minimum& it) {
      return it.shape.value < outcome.ends.front().shape.value + 0.1;
    }));
  }
  fit.has_converged = best.has_converged;
  if (best.hessian.rows == count) {
    judge_precision(space, best, fit);
    return fit;
  }
  const std::vector<double> values = space.values_at(best.point);
  for (std::size_t k = 0; k < count; ++k) {
    fit.estimates.push_back({space.problem().estimated[k].name, values[k]});
  }
  fit.warnings.push_back(
      {Severity::Warning,
       {},
       fmt::format("there are no standard errors for more than {} estimates", max_dense_unknowns),
       "use ⟨sample()⟩ for intervals"});
  return fit;
}

// A start is found as a posterior's is, and where a value has no prior a vague one stands in.
std::vector<UnboundedPrior> stand_in_priors(const Problem& problem) {
  using enum TruncatedPrior::Kind;
  const Dependents moving(problem.model, symbols_of(problem.estimated));
  std::vector<UnboundedPrior> all;
  for (TruncatedPrior prior : priors_of(problem, true)) {
    const Varied& varied = problem.estimated[all.size()];
    const double value = declared_value(problem.model, varied);
    if (!problem.model.symbols[varied.symbol].prior) {
      std::tie(prior.lower, prior.upper) = bounds_of(problem.model, varied, moving);
    }
    if (prior.kind == Uniform && !std::isfinite(prior.upper - prior.lower)) {
      prior = value > 0
                  ? TruncatedPrior{Lognormal, std::log(value), 3, std::max(prior.lower, 0.0), prior.upper}
                  : TruncatedPrior{Normal, value, 10 * std::max(-value, 1.0), prior.lower, prior.upper};
    }
    all.emplace_back(prior);
  }
  return all;
}

struct LaplaceStart {
  std::vector<double> values;
  LaplaceLikelihood likelihood;
};

LaplaceStart laplace_start(const JointModel& joint, bool uses_priors) {
  const Problem& problem = joint.problem;
  if (problem.path.size() + problem.estimated.size() > max_dense_unknowns) {
    throw usage_error(fmt::format("a fit integrates out at most {} draws, and this has {}",
                                  max_dense_unknowns, problem.path.size()),
                      "use ⟨sample()⟩, draw less often, or use fewer rows");
  }
  std::vector<UnboundedPrior> coordinates = stand_in_priors(problem);
  const std::vector<UnboundedPrior> of_path = path_coordinates(joint);
  coordinates.insert(coordinates.end(), of_path.begin(), of_path.end());
  JointEnergy energy(joint, coordinates, 1e-5);
  const MarginalMode mode = find_marginal_mode(energy, follow_data(energy), false);
  const std::vector<double> point = mode.whitening.point_at(mode.best.point);
  std::vector<double> values;
  values.reserve(problem.estimated.size());
  for (std::size_t k = 0; k < problem.estimated.size(); ++k) {
    values.push_back(coordinates[k].value_at(point[k]));
  }
  return {
      values,
      {joint, priors_of(problem, uses_priors), of_path, {point.begin() + std::ssize(values), point.end()}}};
}

// Each value costs a Hessian of the path, so the curvature is measured once and then updated by Powell's
// damped BFGS.
class LaplaceObjective {
 public:
  LaplaceObjective(const SearchSpace& space, LaplaceLikelihood& likelihood)
      : space_(space), likelihood_(likelihood) {}

  std::optional<QuadraticModel> operator()(std::span<const double> point) {
    auto shape = plain(point);
    if (!shape) return shape;
    last_ ? update(point, *shape) : measure(point, *shape);
    last_ = {{point.begin(), point.end()}, *shape};
    return shape;
  }

 private:
  std::optional<QuadraticModel> plain(std::span<const double> point) {
    auto shape = likelihood_(space_.values_at(point));
    for (std::size_t k = 0; k < point.size() && shape; ++k) {
      shape->gradient[k] *= space_.scales()[k].slope_at(point[k]);
    }
    return shape;
  }

  void measure(std::span<const double> point, QuadraticModel& shape) {
    Matrix hessian(point.size(), point.size());
    for (std::size_t j = 0; j < point.size(); ++j) {
      std::vector<double> moved(point.begin(), point.end());
      const double step = moved[j] + 1e-3 < space_.region().upper[j] ? 1e-3 : -1e-3;
      moved[j] += step;
      const auto there = plain(moved);
      for (std::size_t i = 0; i < point.size() && there; ++i) {
        const double half = (there->gradient[i] - shape.gradient[i]) / step / 2;
        hessian(i, j) += half;
        hessian(j, i) += half;
      }
    }
    shape.curvature = made_positive(hessian, 1e-2);
  }

  void update(std::span<const double> point, QuadraticModel& shape) {
    const std::size_t size = point.size();
    shape.curvature = last_->shape.curvature;
    std::vector<double> step(size);
    std::vector<double> change(size);
    std::vector<double> expected(size);
    std::ranges::transform(point, last_->point, step.begin(), std::minus());
    std::ranges::transform(shape.gradient, last_->shape.gradient, change.begin(), std::minus());
    add_product(shape.curvature, step, expected);
    const double before = inner_product(expected, step);
    // A very short step tells only of noise.
    if (before < 1e-6) return;
    const double share = inner_product(change, step) < 0.2 * before
                             ? 0.8 * before / (before - inner_product(change, step))
                             : 1;
    for (std::size_t k = 0; k < size; ++k) change[k] = std::lerp(expected[k], change[k], share);
    const double after = inner_product(change, step);
    for (std::size_t j = 0; j < size; ++j) {
      for (std::size_t i = 0; i < size; ++i) {
        shape.curvature(i, j) += change[i] * change[j] / after - expected[i] * expected[j] / before;
      }
    }
  }

  const SearchSpace& space_;
  LaplaceLikelihood& likelihood_;
  std::optional<Minimum> last_;
};

// The likelihood itself leaves the priors out.
void take_path(LaplaceLikelihood& likelihood, std::span<const double> values, Fit& fit) {
  const auto shape = likelihood(values);
  if (!shape) refuse_start(likelihood.fault());
  fit.path = {likelihood.path_values(), likelihood.path_axes(), likelihood.path_slopes(), -shape->value};
}

Fit fit_with_path(const SearchSpace& space, const JointModel& joint, const FitOptions& options) {
  auto [values, likelihood] = laplace_start(joint, options.uses_priors);
  std::vector<double> start;
  for (std::size_t k = 0; k < values.size(); ++k) {
    start.push_back(std::clamp(space.scales()[k].coordinate_of(values[k]), space.region().lower[k],
                               space.region().upper[k]));
  }
  LaplaceObjective objective(space, likelihood);
  std::optional<Optimum> best = polish(std::ref(objective), start, space.region(), options.max_evaluations);
  if (!best) refuse_start(likelihood.fault());
  best->shape.curvature = made_positive(best->hessian, 0);
  Fit fit;
  fit.has_converged = best->has_converged;
  judge_precision(space, *best, fit);
  values = space.values_at(best->point);
  likelihood(values);
  likelihood.drop_priors();
  take_path(likelihood, values, fit);
  return fit;
}

}  // namespace

bool suits_reverse_mode(const CompiledProblem& compiled, std::span<const double> values) {
  const Problem& problem = compiled.problem;
  if (!allows_dopri5(problem.run.method) || has_memory(problem.model) || problem.new_predictions) {
    return false;
  }
  ValueBinding binding(problem.model, compiled.plain.model(), problem.estimated);
  try {
    return !Predictor(compiled.plain, problem.observables, problem.fitted())
                .run(problem.run, binding.bind(values))
                .stiff_from;
  } catch (const NumericalFailure&) {
    return false;
  }
}

bool needs_reverse_mode(const CompiledProblem& compiled) {
  const Problem& problem = compiled.problem;
  const std::size_t count = problem.estimated.size();
  if (problem.new_predictions) return false;
  if (count > most_stiff && !allows_dopri5(problem.run.method)) {
    throw usage_error(fmt::format("at most {} values can be estimated with this ⟨method⟩", most_stiff),
                      "leave it out");
  }
  return !problem.path.empty() || count > most_stiff ||
         (count > most_forward && suits_reverse_mode(compiled, declared_values(problem)));
}

Fit fit_jointly(const CompiledProblem& compiled, const FitOptions& options) {
  const Problem& problem = compiled.problem;
  if (problem.estimated.empty()) return evaluate_jointly(compiled);
  const SearchSpace space(compiled);
  const JointModel joint(compiled);
  return problem.path.empty() ? fit_without_path(space, joint, options)
                              : fit_with_path(space, joint, options);
}

Fit evaluate_jointly(const CompiledProblem& compiled) {
  Fit fit;
  fit.has_converged = true;
  for (const Varied& it : compiled.problem.estimated) {
    fit.estimates.push_back({it.name, declared_value(compiled.problem.model, it)});
  }
  if (compiled.problem.path.empty()) return fit;
  Problem fixed = compiled.problem;
  fixed.estimated.clear();
  const CompiledProblem own(fixed);
  const JointModel joint(own);
  LaplaceStart start = laplace_start(joint, false);
  take_path(start.likelihood, {}, fit);
  return fit;
}

}  // namespace epic
