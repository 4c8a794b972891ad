#include "inference/joint/joint_energy.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/model/path.hpp"
#include "numeric/symmetric.hpp"
#include "runtime/rates.hpp"

namespace epic {
namespace {

std::vector<TruncatedPrior> priors_among(const std::vector<UnboundedPrior>& coordinates, std::size_t count) {
  std::vector<TruncatedPrior> priors;
  for (const UnboundedPrior& it : std::span(coordinates).first(count)) priors.push_back(it.truncated());
  return priors;
}

UnboundedPrior coordinate_for(const DrawRecord& draw) {
  using enum Distribution;
  const Distribution distribution = distribution_of(draw.assignment->value);
  TruncatedPrior flat{.lower = 0, .upper = distribution == Beta ? 1 : HUGE_VAL};
  if (distribution == Uniform) {
    std::tie(flat.lower, flat.upper) = std::pair(draw.arguments[0], draw.arguments[1]);
  }
  if (distribution == Normal || distribution == StudentT) {
    flat = {.b = standardised(distribution, draw.arguments, draw.value).width,
            .lower = -HUGE_VAL,
            .upper = HUGE_VAL};
  }
  return UnboundedPrior(flat);
}

}  // namespace

Matrix Linearisation::information() const {
  std::vector<std::size_t> spread;
  for (std::size_t j = 0; j < spreads.columns; ++j) {
    if (sets_spread(j)) spread.push_back(j);
  }
  Matrix rows = residuals;
  Matrix spread_rows(spreads.rows, spread.size());
  for (std::size_t i = 0; i < terms.size(); ++i) {
    for (std::size_t j = 0; j < rows.columns; ++j) rows(i, j) *= terms[i].weight;
    for (std::size_t j = 0; j < spread.size(); ++j) {
      spread_rows(i, j) = terms[i].spread_weight * spreads(i, spread[j]);
    }
  }
  Matrix total = gram(rows);
  const Matrix rest = gram(spread_rows);
  for (std::size_t j = 0; j < spread.size(); ++j) {
    for (std::size_t i = 0; i < spread.size(); ++i) total(spread[i], spread[j]) += rest(i, j);
  }
  return total;
}

bool Linearisation::sets_spread(std::size_t column) const {
  for (std::size_t i = 0; i < terms.size(); ++i) {
    if (std::abs(terms[i].spread_weight * spreads(i, column)) > 1e-7) return true;
  }
  return false;
}

std::optional<Linearisation> linearise(
    const std::function<std::optional<std::vector<DensityTerm>>(std::span<const double>, bool)>& terms_at,
    std::vector<double> point, std::span<const std::size_t> coordinates) {
  auto terms = terms_at(point, false);
  if (!terms) return std::nullopt;
  const Matrix empty(terms->size(), coordinates.size());
  Linearisation found{std::move(*terms), empty, empty};
  for (std::size_t j = 0; j < coordinates.size(); ++j) {
    double& coordinate = point[coordinates[j]];
    const double kept = coordinate;
    for (const double step : {1e-6, -1e-6}) {
      coordinate = kept + step * std::max(1.0, 1e-2 * std::abs(kept));
      const auto moved = terms_at(point, true);
      bool has_moved = false;
      for (std::size_t i = 0; moved && i < found.terms.size(); ++i) {
        found.residuals(i, j) = ((*moved)[i].residual - found.terms[i].residual) / (coordinate - kept);
        found.spreads(i, j) = ((*moved)[i].spread - found.terms[i].spread) / (coordinate - kept);
        if (!std::isfinite(found.spreads(i, j))) found.spreads(i, j) = 0;
        has_moved = has_moved || found.residuals(i, j) != 0 || found.spreads(i, j) != 0;
      }
      // At an upper bound, only the other way is open.
      if (has_moved) break;
    }
    coordinate = kept;
  }
  return all_finite(found.residuals.entries) ? std::optional(std::move(found)) : std::nullopt;
}

std::vector<UnboundedPrior> path_coordinates(const JointModel& joint) {
  const Problem& problem = joint.problem;
  if (problem.path.empty()) return {};
  Start start{joint.adjoint.compiled.model().constants, joint.adjoint.compiled.model().initial_state};
  for (const auto& [place, unknown] : joint.unknown_at) start.constants[place] = NAN;
  RunOptions options = problem.run;
  options.end = HUGE_VAL;
  options.relative_tolerance = 1e-4;
  TapedRun run(joint.adjoint, joint.probes, options.relative_tolerance);
  run.solve(start, options);
  std::vector<UnboundedPrior> coordinates(problem.path.size(), UnboundedPrior({}));
  for (const DrawRecord& draw : run.draws()) {
    if (!(standardised(distribution_of(draw.assignment->value), draw.arguments, draw.value).width > 0)) {
      throw NumericalFailure(draw.t, draw.assignment->span,
                             "this draw has no spread, so it cannot be estimated",
                             "start its spread above 0, or assign it with '='");
    }
    coordinates.at(joint.unknown_at.at(draw.place.value()) - problem.estimated.size()) = coordinate_for(draw);
  }
  return coordinates;
}

JointEnergy::JointEnergy(const JointModel& joint, const std::vector<UnboundedPrior>& coordinates,
                         double tolerance)
    : settings{.tolerance = tolerance},
      coordinates_(coordinates),
      density_(joint, priors_among(coordinates, joint.problem.estimated.size()), tolerance),
      values_(coordinates.size()) {}

std::optional<double> JointEnergy::value(std::span<const double> point) {
  double stretching = 0;
  for (std::size_t k = 0; k < point.size(); ++k) {
    values_[k] = coordinates_[k].value_at(point[k]);
    if (!std::isnan(point[k])) stretching += coordinates_[k].stretch_at(point[k])[0];
  }
  const auto energy = density_.energy(values_, settings);
  return energy && std::isfinite(stretching) ? std::optional(*energy - stretching) : std::nullopt;
}

std::optional<QuadraticModel> JointEnergy::operator()(std::span<const double> point) {
  const auto energy = value(point);
  if (!energy) return std::nullopt;
  QuadraticModel shape{*energy, std::vector<double>(point.size())};
  density_.gradient(shape.gradient);
  for (std::size_t k = 0; k < point.size(); ++k) {
    const UnboundedPrior& it = coordinates_[k];
    shape.gradient[k] =
        std::isnan(point[k]) ? 0 : shape.gradient[k] * it.slope_at(point[k]) - it.stretch_at(point[k])[1];
  }
  return all_finite(shape.gradient) ? std::optional(std::move(shape)) : std::nullopt;
}

std::optional<Linearisation> JointEnergy::linearised(const std::vector<double>& point,
                                                     std::span<const std::size_t> columns) {
  const std::vector<std::optional<std::size_t>>& nested = density_.joint().prior_probes;
  const auto terms_at = [&](std::span<const double> at,
                            bool repeats_steps) -> std::optional<std::vector<DensityTerm>> {
    settings.repeats_steps = repeats_steps;
    if (!value(at)) return std::nullopt;
    std::vector<DensityTerm> terms = density_.terms(!settings.is_rough);
    for (std::size_t k = 0; k < nested.size(); ++k) {
      if (nested[k]) continue;
      const double curvature =
          repeats_steps
              ? 0
              : (coordinates_[k].energy_at(at[k] + 1e-4)[1] - coordinates_[k].energy_at(at[k])[1]) / 1e-4;
      terms.push_back({.group = SIZE_MAX, .residual = at[k], .weight = std::sqrt(std::max(curvature, 0.05))});
    }
    return terms;
  };
  auto found = linearise(terms_at, point, columns);
  settings.repeats_steps = false;
  return found;
}

}  // namespace epic
