#include "inference/sample/target.hpp"

#include <memory>

#include "inference/joint/joint_fit.hpp"
#include "inference/joint/marginal_mode.hpp"
#include "numeric/chain.hpp"
#include "numeric/large_minimiser.hpp"

namespace epic {
namespace {

// What the objectives of a target share.
struct JointPosterior {
  explicit JointPosterior(const Posterior& posterior)
      : joint(posterior.compiled()), coordinates(posterior.priors()) {
    std::ranges::copy(path_coordinates(joint), std::back_inserter(coordinates));
  }

  JointModel joint;
  std::vector<UnboundedPrior> coordinates;
  std::optional<Whitening> whitening;
};

void use_reverse_mode(SamplingTarget& target, const std::shared_ptr<const JointPosterior>& shared) {
  const auto energy_at = [shared](double tolerance) {
    return std::make_shared<JointEnergy>(shared->joint, shared->coordinates, tolerance);
  };
  target.new_energy = [shared, energy_at](double tolerance) -> Objective {
    return [shared, energy = energy_at(tolerance)](std::span<const double> point) {
      return shared->whitening ? (*shared->whitening)(*energy, point) : (*energy)(point);
    };
  };
  target.new_value = [shared, energy_at](double tolerance) -> Objective {
    return [shared, energy = energy_at(tolerance)](std::span<const double> point) {
      const auto value = shared->whitening ? shared->whitening->value(*energy, point) : energy->value(point);
      return value ? std::optional(QuadraticModel{*value}) : std::nullopt;
    };
  };
  target.values_at = [shared](std::span<const double> point) {
    std::vector<double> values =
        shared->whitening ? shared->whitening->point_at(point) : std::vector(point.begin(), point.end());
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = shared->coordinates[k].value_at(values[k]);
    return values;
  };
}

SamplingTarget searched_target(const Posterior& posterior, const FitOptions& options) {
  // From here on, one pass back costs less than a sensitivity for each.
  constexpr std::size_t reverse_from = 9;
  const Problem& problem = posterior.problem();
  SamplingTarget target{.new_energy = {},
                        .new_value = {},
                        .values_at = {},
                        .found = posterior.find_mode(options),
                        .finest = problem.run.relative_tolerance};
  target.axes = axes_of_curvature(target.found.best.hessian);
  if (problem.estimated.size() >= reverse_from &&
      suits_reverse_mode(posterior.compiled(), target.found.values)) {
    use_reverse_mode(target, std::make_shared<const JointPosterior>(posterior));
    // The two differ by a constant.
    if (auto shape = target.new_energy(target.finest)(target.found.best.point)) {
      target.found.best.shape = std::move(*shape);
      return target;
    }
  }
  target.new_value = target.new_energy = [&posterior](double tolerance) -> Objective {
    return [tolerance, energy = std::make_shared<Posterior::Energy>(posterior, false)](
               std::span<const double> point) { return (*energy)(point, tolerance); };
  };
  target.values_at = [&posterior](std::span<const double> point) { return posterior.values_at(point); };
  return target;
}

// With too many unknowns for a matrix. The estimated values of a model with a path stay as they are, since
// the joint mode would shrink its steps to nothing.
Minimum plain_start(JointEnergy& energy, const std::vector<double>& start) {
  const Problem& problem = energy.density().joint().problem;
  BoxBounds region{std::vector(start.size(), -HUGE_VAL), std::vector(start.size(), HUGE_VAL)};
  for (std::size_t k = 0; k < problem.estimated.size() && !problem.path.empty(); ++k) {
    region.lower[k] = region.upper[k] = start[k];
  }
  const auto found = minimise_large([&](std::span<const double> point) { return energy(point); }, start,
                                    region, {1e-2, 5000});
  if (!found) refuse_start(energy.density().fault());
  return *found;
}

}  // namespace

SamplingTarget target_for(const Posterior& posterior, const FitOptions& options) {
  const Problem& problem = posterior.problem();
  if (!needs_reverse_mode(posterior.compiled())) return searched_target(posterior, options);
  const auto shared = std::make_shared<JointPosterior>(posterior);
  SamplingTarget target{.new_energy = {},
                        .new_value = {},
                        .values_at = {},
                        .found = {},
                        .loosest = 1e-3,
                        .finest = std::max(problem.run.relative_tolerance, 1e-7),
                        .acceptance = 0.88,
                        .allowed_error = 0.25};
  use_reverse_mode(target, shared);
  JointEnergy energy(shared->joint, shared->coordinates, 1e-4);
  const std::vector<double> start = follow_data(energy);
  if (start.size() > max_dense_unknowns) {
    target.found.best = {plain_start(energy, start)};
  } else {
    MarginalMode mode = find_marginal_mode(energy, start);
    target.keeps_axes = mode.whitening.keeps_axes();
    shared->whitening = std::move(mode.whitening);
    target.axes = axes_of_curvature(mode.best.shape.curvature);
    target.found.best = {std::move(mode.best)};
    target.found.best.has_converged = mode.has_converged;
  }
  target.found.values = target.values_at(target.found.best.point);
  return target;
}

}  // namespace epic
