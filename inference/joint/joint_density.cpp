#include "inference/joint/joint_density.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "compiler/model/path.hpp"
#include "compiler/model/stages.hpp"
#include "runtime/rates.hpp"

namespace epic {
namespace {

Distribution distribution_for(const TruncatedPrior& prior) {
  using enum Distribution;
  constexpr std::array kinds{Uniform, Normal, Lognormal, Gamma, Beta};
  return kinds.at(static_cast<std::size_t>(prior.kind));
}

double logit(double share) { return std::log(share / (1 - share)); }

Contribution rough_contribution(Family family, double value, const Pair& arguments) {
  const double mean = centre_of(family, arguments);
  if (!(mean >= 0)) return {HUGE_VAL};
  const double sd = std::sqrt(0.04 + 1 / (1 + value));
  const double z = std::log((mean + 0.5) / (value + 0.5)) / sd;
  const double weight = 1 / (sd * (mean + 0.5));
  return {z * z / 2, {z * weight, 0}, {Pair{weight, 0}}};
}

DensityTerm term_of(std::size_t group, const Standardised& it) {
  return {group,
          false,
          it.residual,
          1 / it.width,
          it.residual / (it.width * it.width),
          std::log(it.width),
          std::numbers::sqrt2,
          -2};
}

// Bounds cut off a share that changes with the arguments. The gradient only steers, so differences serve for
// it.
void make_up_for_bounds(TruncatedPrior prior, Surprise& surprise) {
  const double mass = prior.mass();
  surprise.value += std::log(mass);
  for (std::size_t i = 0; i < 2 && mass < 1; ++i) {
    double& argument = i == 0 ? prior.a : prior.b;
    const double step = 1e-6 * (prior.kind <= TruncatedPrior::Kind::Lognormal ? prior.b : argument);
    argument += step;
    surprise.by_arguments.at(i) += std::log(prior.mass() / mass) / step;
    argument -= step;
  }
}

}  // namespace

Surprise prior_surprise(const TruncatedPrior& prior, double value) {
  return surprise_at(distribution_for(prior), {prior.a, prior.b}, value);
}

Standardised standardised(Distribution distribution, const Arguments& arguments, double value) {
  using enum Distribution;
  const auto [a, b, c] = arguments;
  switch (distribution) {
    case Lognormal: return {std::log(value) - a, b};
    case Gamma: return {std::log(value * b / a), 1 / std::sqrt(a)};
    case Beta: return {logit(value) - std::log(a / b), std::sqrt(1 / a + 1 / b)};
    case Exponential: return {std::log(value * a), 1};
    case Uniform: return {logit((value - a) / (b - a)), std::numbers::sqrt3};
    case StudentT: return {value - b, c * std::sqrt((a + 3) / (a + 1))};
    default: return {value - a, b};
  }
}

JointModel::JointModel(const CompiledProblem& compiled)
    : problem(compiled.problem), adjoint(problem.model, compiled.plain, problem.unknowns()) {
  const Model& model = problem.model;
  for (const Datum& datum : problem.fitted()) {
    const Observable& observable = problem.observables[datum.series];
    const Observation& observation = model.observations[observable.observation];
    Probe probe{datum.since, datum.t, {}, observation.binders, observable.element};
    probe.settings = settings_of(model, observable, datum);
    first_probes.push_back(probes.size());
    for (const Expr& argument : observation.arguments) probes.emplace_back(probe).value = argument;
  }
  first_probes.push_back(probes.size());
  const Dependents moving(model, symbols_of(problem.estimated));
  for (const Varied& it : problem.estimated) {
    const Symbol& symbol = model.symbols[it.symbol];
    const bool is_nested = symbol.prior && std::ranges::any_of(symbol.prior->arguments, [&](const Expr& own) {
                             return moving.are_in(own);
                           });
    prior_probes.push_back(is_nested ? std::optional(probes.size()) : std::nullopt);
    if (!is_nested) continue;
    const std::vector<Expr>& arguments = symbol.prior->arguments;
    for (const Expr& argument : {arguments.size() > 1 ? arguments.front() : number(1), arguments.back()}) {
      probes.push_back({0, 0, argument, symbol.binders, it.element.value_or(0), {}, true});
    }
  }
  for (const Varied& it : problem.unknowns()) {
    const Symbol& symbol = model.symbols[it.symbol];
    const std::size_t element = it.element.value_or(0);
    if (symbol.is_in_path) unknown_at[symbol.offset + element] = places.size();
    places.emplace_back(symbol.is_declared_state(),
                        symbol.is_declared_state()
                            ? places_of(compiled.plain.model(), it.symbol, element).first
                            : symbol.offset + element);
  }
}

JointDensity::JointDensity(const JointModel& joint, std::vector<TruncatedPrior> priors, double tolerance)
    : joint_(joint),
      problem_(joint.problem),
      priors_(std::move(priors)),
      binding_(problem_.model, joint.adjoint.compiled.model(), problem_.estimated),
      run_(joint.adjoint, joint.probes, tolerance),
      least_sum_(least_sum_of_squares(problem_)),
      probe_weights_(joint.probes.size()),
      own_slopes_(joint.places.size()) {
  for (const Datum& datum : problem_.fitted()) {
    fixed_parts_.push_back(fixed_part(problem_.family_of(datum), datum.value));
  }
}

std::optional<double> JointDensity::energy(std::span<const double> values, const Settings& settings) {
  const std::span<const double> estimated = values.first(problem_.estimated.size());
  RunOptions options = problem_.run;
  options.end = settings.until;
  options.relative_tolerance = settings.tolerance;
  settings_ = settings;
  try {
    // Most differences are taken along the path, which nothing is derived from.
    if (values_.empty() || !std::ranges::equal(estimated, std::span(values_).first(estimated.size()))) {
      values_.clear();
      start_ = binding_.bind(estimated);
    }
    values_.assign(values.begin(), values.end());
    for (std::size_t k = estimated.size(); k < values.size(); ++k) {
      start_.constants[joint_.places[k].second] = values[k];
    }
    run_.solve(start_, options, settings.repeats_steps);
  } catch (const NumericalFailure& failure) {
    fault_ = failure.diagnostic;
    return std::nullopt;
  }
  std::ranges::fill(own_slopes_, 0);
  std::ranges::fill(probe_weights_, 0);
  fault_ = {Severity::Error,
            {},
            "these values lie outside their priors",
            "start from values that the priors allow"};
  const double total = of_priors() + of_draws() + of_data();
  return std::isfinite(total) ? std::optional(total) : std::nullopt;
}

Pair JointDensity::arguments_of(std::size_t datum) const {
  return {run_.values()[joint_.first_probes[datum]], run_.values()[joint_.first_probes[datum + 1] - 1]};
}

Contribution JointDensity::contribution_at(std::size_t datum, const Pair& arguments) const {
  const Datum& it = problem_.data[datum];
  const Family family = problem_.family_of(it);
  const bool is_rough =
      settings_.is_rough && (family == Family::Poisson || family == Family::NegativeBinomial);
  return is_rough ? rough_contribution(family, it.value, arguments)
                  : contribution_of(family, it.value, fixed_parts_[datum], arguments);
}

double JointDensity::of_data() {
  double total = 0;
  double squares = least_sum_;
  double count = 0;
  for (reached_ = 0; reached_ < problem_.fitted_count && problem_.data[reached_].t <= settings_.until;
       ++reached_) {
    const Contribution own = contribution_at(reached_, arguments_of(reached_));
    if (!std::isfinite(own.value)) {
      fault_ = impossible_datum(problem_, reached_, arguments_of(reached_));
      return HUGE_VAL;
    }
    const bool is_square = problem_.family_of(problem_.data[reached_]) == Family::Squares;
    (is_square ? squares : total) += is_square ? 2 * own.value : own.value;
    count += is_square ? 1 : 0;
    probe_weights_[joint_.first_probes[reached_ + 1] - 1] = own.slopes[1];
    probe_weights_[joint_.first_probes[reached_]] = own.slopes[0];
  }
  if (count == 0) return total;
  variance_ = squares / count;
  for (std::size_t i = 0; i < reached_; ++i) {
    if (problem_.family_of(problem_.data[i]) == Family::Squares) {
      probe_weights_[joint_.first_probes[i]] /= variance_;
    }
  }
  return total + count / 2 * (std::log(2 * std::numbers::pi * variance_) + 1);
}

double JointDensity::of_draws() {
  double total = 0;
  draw_weights_.clear();
  for (const DrawRecord& draw : run_.draws()) {
    const Distribution distribution = distribution_of(draw.assignment->value);
    const Surprise own = surprise_at(distribution, draw.arguments, draw.value);
    if (!std::isfinite(own.value)) {
      fault_ = {
          Severity::Error, draw.assignment->span,
          fmt::format("at t = {:.7g} this {} has no density at {:.7g}", draw.t, form_of(distribution).name,
                      draw.value),
          "a draw that is estimated needs a spread above 0; give that a start and a lower bound above 0"};
      return HUGE_VAL;
    }
    total += own.value;
    draw_weights_.push_back(own.by_arguments);
    own_slopes_[joint_.unknown_at.at(draw.place.value())] += own.by_value;
  }
  return total;
}

double JointDensity::of_priors() {
  double total = 0;
  for (std::size_t k = 0; k < priors_.size(); ++k) {
    TruncatedPrior& prior = priors_[k];
    if (prior.kind == TruncatedPrior::Kind::Uniform) continue;
    const auto probe = joint_.prior_probes[k];
    if (probe) std::tie(prior.a, prior.b) = std::pair(run_.values()[*probe], run_.values()[*probe + 1]);
    Surprise own = prior_surprise(prior, values_[k]);
    if (!std::isfinite(own.value)) return HUGE_VAL;
    if (probe) {
      make_up_for_bounds(prior, own);
      std::copy_n(own.by_arguments.begin(), 2, &probe_weights_[*probe]);
    }
    total += own.value;
    own_slopes_[k] += own.by_value;
  }
  return total;
}

void JointDensity::gradient(std::span<double> by_value) {
  const Adjoints& sums = run_.pull_back(probe_weights_, draw_weights_);
  for (std::size_t k = 0; k < by_value.size(); ++k) {
    const auto [is_state, place] = joint_.places[k];
    by_value[k] = own_slopes_[k] + (is_state ? sums.state : sums.constants)[place];
  }
}

std::vector<std::pair<std::size_t, const DrawRecord*>> JointDensity::draws() const {
  std::vector<std::pair<std::size_t, const DrawRecord*>> all;
  for (const DrawRecord& it : run_.draws()) all.emplace_back(joint_.unknown_at.at(it.place.value()), &it);
  return all;
}

std::vector<DensityTerm> JointDensity::terms(bool heeds_outliers) const {
  std::vector<DensityTerm> all;
  for (std::size_t i = 0; i < reached_; ++i) {
    const Family family = problem_.family_of(problem_.data[i]);
    const Pair arguments = arguments_of(i);
    const Contribution own = contribution_at(i, arguments);
    DensityTerm term{problem_.data[i].series, true,         arguments[0],         own.information[0][0],
                     own.slopes[0],           arguments[1], own.information[1][1]};
    if (family == Family::Squares) {
      term = {term.group, true, arguments[0], 1 / std::sqrt(variance_), own.slopes[0] / variance_};
    } else if (family == Family::Binomial) {
      const double trials = std::max(arguments[0], 1e-300);
      term = {term.group, true, centre_of(family, arguments), own.information[0][1] / trials,
              own.slopes[1] / trials};
    } else if (family == Family::NegativeBinomial && term.spread_weight > 0) {
      term.sharpening = arguments[0] / (arguments[1] * (arguments[0] + arguments[1]));
    } else if (term.spread_weight > 0) {
      term.sharpening = -2 / arguments[1];
    }
    const double mean = arguments[0];
    const double value = problem_.data[i].value;
    if (heeds_outliers && family != Family::Binomial && counts_things(family) && value > mean && mean > 0) {
      term.weight = std::max(term.weight, std::sqrt(-term.slope / (mean * std::log(value / mean))));
    }
    all.push_back(term);
  }
  // Only that they differ matters of the groups' numbers.
  const std::size_t first = problem_.observables.size();
  const std::size_t stride = problem_.model.symbols.size();
  for (const DrawRecord& it : run_.draws()) {
    all.push_back(term_of(first + it.assignment->target->id + stride * (1 + it.element),
                          standardised(distribution_of(it.assignment->value), it.arguments, it.value)));
  }
  for (std::size_t k = 0; k < priors_.size(); ++k) {
    if (!joint_.prior_probes[k]) continue;
    all.push_back(
        term_of(first + problem_.estimated[k].symbol,
                standardised(distribution_for(priors_[k]), {priors_[k].a, priors_[k].b}, values_[k])));
  }
  return all;
}

}  // namespace epic
