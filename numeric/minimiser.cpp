#include "numeric/minimiser.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/trust_step.hpp"

namespace epic {
namespace {

// The rules are MINPACK's. After a poor step, the radius goes to the lowest point of a parabola along it.
double radius_after(const TrustStep& step, double radius, double gain) {
  if (gain > step.gain / 4) return gain >= 0.75 * step.gain || step.damping == 0 ? 2 * step.length : radius;
  const double share = gain >= 0 ? 0.5 : std::max(0.1, step.linear_gain / (step.linear_gain - gain) / 2);
  return share * std::min(radius, step.length);
}

}  // namespace

std::optional<Minimum> minimise(const Objective& objective, std::vector<double> start,
                                const BoxBounds& region, const StoppingRule& rule) {
  std::optional<QuadraticModel> shape = objective(start);
  if (!shape) return std::nullopt;
  Minimum best{std::move(start), std::move(*shape)};
  double radius = 1;
  TrustStep step;
  for (int evaluations = 1, idle_steps = 0; evaluations < rule.max_evaluations && idle_steps < 3;
       ++evaluations) {
    step = trust_step(best, region, radius, step.damping);
    if (!(step.gain > 1e-16 * std::abs(best.shape.value)) || step.point == best.point) break;
    shape = objective(step.point);
    const double gain = best.shape.value - (shape ? shape->value : HUGE_VAL);
    if (shape && gain > 0) best = {step.point, std::move(*shape)};
    if (step.damping == 0 && std::max(step.gain, std::abs(gain)) < rule.least_gain / 10) break;
    idle_steps = std::abs(gain) < rule.least_gain ? idle_steps + 1 : 0;
    radius = radius_after(step, radius, gain);
  }
  return best;
}

std::vector<double> newton_step(const Minimum& at, const Matrix& curvature, const BoxBounds& region) {
  constexpr double least_curvature = 1e-3;
  std::vector<std::size_t> moving;
  for (std::size_t k = 0; k < at.point.size(); ++k) {
    if (!region.holds_back(k, at.point[k], at.shape.gradient[k])) moving.push_back(k);
  }
  const Spectrum spectrum = spectrum_of(part_of(curvature, moving));
  std::vector<double> step(at.point.size());
  for (std::size_t i = 0; i < moving.size(); ++i) {
    double slope = 0;
    for (std::size_t j = 0; j < moving.size(); ++j) {
      slope += spectrum.vectors(j, i) * at.shape.gradient[moving[j]];
    }
    const double length = slope / std::max(std::abs(spectrum.values[i]), least_curvature);
    for (std::size_t j = 0; j < moving.size(); ++j) step[moving[j]] -= length * spectrum.vectors(j, i);
  }
  return step;
}

double promised_gain(const Minimum& at, const Matrix& curvature, const BoxBounds& region) {
  const std::vector<double> step = newton_step(at, curvature, region);
  return -inner_product(step, at.shape.gradient) / 2;
}

}  // namespace epic
