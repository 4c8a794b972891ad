#include "inference/sample/posterior.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>

#include "compiler/model/delayed.hpp"
#include "inference/fit/plateau.hpp"
#include "runtime/rates.hpp"
#include "support/task_error.hpp"

namespace epic {
namespace {

std::string ways_to_a_prior(const Model& model, const Varied& varied) {
  const Symbol& symbol = model.symbols[varied.symbol];
  const double value = declared_value(model, varied);
  const std::string prior = value > 0 ? fmt::format("lognormal({:.2g}, 1)", std::log(value))
                                      : fmt::format("normal({0:.2g}, {1:.2g})", value, std::max(-value, 1.0));
  const std::string range =
      value > 0 ? fmt::format("0..{:.2g}", 10 * value)
                : fmt::format("{:.2g}..{:.2g}", symbol.cannot_be_negative() ? 0 : 10 * value - 1, 1 - value);
  return fmt::format(
      "write '~ {1}' or 'in {2}' after its value, or use ⟨estimate '{3} ~ {1}'⟩ or ⟨estimate '{0}={2}'⟩",
      varied.name, prior, range, symbol.name);
}

}  // namespace

std::vector<Diagnostic> check_priors(const Problem& problem) {
  const Dependents moving(problem.model, symbols_of(problem.estimated));
  Diagnostics faults;
  for (const Varied& it : problem.estimated) {
    const Symbol& symbol = problem.model.symbols[it.symbol];
    const TruncatedPrior truncated = truncated_prior_of(problem.model, it.symbol, it.element.value_or(0));
    const bool is_flat = truncated.kind == TruncatedPrior::Kind::Uniform;
    if (moving.are_in(symbol.lower) || moving.are_in(symbol.upper) ||
        (is_flat && has_moving_prior(symbol, moving))) {
      faults.error(symbol.span,
                   fmt::format("the bounds of {} rest on something that is also estimated", symbol.name),
                   "estimate a share between fixed bounds instead, as in 'param share = 0.5 in 0..1, later = "
                   "share*beta'");
    } else if (is_flat && !std::isfinite(truncated.upper - truncated.lower)) {
      faults.error(symbol.span,
                   fmt::format("{} has neither a prior nor {}bounds, so it has no posterior", it.name,
                               symbol.lower ? "two finite " : ""),
                   ways_to_a_prior(problem.model, it));
    } else if (truncated.lower >= truncated.upper || truncated.mass() < 1e-200) {
      faults.error(symbol.span, fmt::format("the prior and the bounds of {} leave it no room", it.name),
                   "widen the bounds, change the prior, or leave it out of ⟨estimate⟩");
    }
  }
  return faults.sorted();
}

Posterior::Posterior(const Problem& problem) : compiled_(problem, nested_arguments(problem)) {
  for (const Varied& it : problem.estimated) {
    priors_.emplace_back(truncated_prior_of(problem.model, it.symbol, it.element.value_or(0)));
  }
}

std::vector<Output> Posterior::nested_arguments(const Problem& problem) {
  const Dependents moving(problem.model, symbols_of(problem.estimated));
  std::vector<Output> outputs;
  std::map<SymbolId, std::size_t> starts;
  std::size_t size = 0;
  for (std::size_t k = 0; k < problem.estimated.size(); ++k) {
    const Varied& varied = problem.estimated[k];
    const Symbol& symbol = problem.model.symbols[varied.symbol];
    if (!has_moving_prior(symbol, moving)) continue;
    if (starts.emplace(varied.symbol, size).second) {
      const std::vector<Expr>& arguments = symbol.prior->arguments;
      for (const Expr& it : {arguments.size() > 1 ? arguments.front() : number(1), arguments.back()}) {
        outputs.push_back({symbol.name, symbol.span, symbol.binders, it});
      }
      size += 2 * symbol.size;
    }
    const std::size_t first = starts[varied.symbol] + varied.element.value_or(0);
    nested_.push_back({k, {first, first + symbol.size}});
  }
  return outputs;
}

std::vector<double> Posterior::values_at(std::span<const double> point) const {
  std::vector<double> values(point.size());
  for (std::size_t k = 0; k < point.size(); ++k) values[k] = priors_[k].value_at(point[k]);
  return values;
}

SearchOutcome Posterior::find_mode(const FitOptions& options) const {
  // Every search has the same coordinates here, and any may have met another peak.
  std::vector<Minimum> ends;
  const auto searcher = [&](const SearchSpace& space, const FitOptions& own) {
    SearchOutcome outcome = search_around(space, own);
    std::ranges::copy(outcome.ends, std::back_inserter(ends));
    return outcome;
  };
  SearchOutcome outcome = search_at_any_scale(compiled_, options, searcher).outcome;
  std::ranges::stable_sort(ends, {}, [](const Minimum& it) { return it.shape.value; });
  outcome.ends = std::move(ends);
  return outcome;
}

SearchOutcome Posterior::search_around(const SearchSpace& space, const FitOptions& options) const {
  std::vector<std::vector<double>> starts = space.starts(options.starts, options.seed);
  for (std::vector<double>& start : starts) {
    start = space.values_at(start);
    for (std::size_t k = 0; k < start.size(); ++k) start[k] = priors_[k].coordinate_of(start[k]);
  }
  BoxBounds region;
  for (const UnboundedPrior& prior : priors_) {
    region.lower.push_back(-prior.reach());
    region.upper.push_back(prior.reach());
  }
  const auto new_objectives = [&] {
    const auto energy = std::make_shared<Energy>(*this, true);
    const auto objective = [this, energy](Accuracy accuracy) -> Objective {
      return [energy, tolerance = tolerance_for(accuracy, problem().run)](std::span<const double> point) {
        return (*energy)(point, tolerance);
      };
    };
    return ObjectiveFamily{objective, [energy] { return energy->fault(); }};
  };
  SearchOutcome outcome = search(new_objectives, starts, region, options);
  outcome.values = values_at(outcome.best.point);
  return outcome;
}

Posterior::Energy::Energy(const Posterior& posterior, bool has_curvature)
    : posterior_(posterior),
      has_curvature_(has_curvature),
      likelihood_(posterior.compiled_),
      arguments_(posterior.compiled_.differentiated(), 1),
      priors_(posterior.priors_),
      values_(priors_.size()),
      slopes_(priors_.size()) {
  if (!has_curvature) likelihood_.drop_curvature();
  if (!posterior.nested_.empty() && has_memory(posterior.problem().model)) {
    throw file_error("a model with delay() or a fixed wait cannot have a prior whose arguments are estimated",
                     "give the prior fixed arguments, or use a wait in stages, as in 'after erlang(20, 5)'");
  }
}

std::optional<QuadraticModel> Posterior::Energy::operator()(std::span<const double> point, double tolerance) {
  for (std::size_t k = 0; k < point.size(); ++k) {
    values_[k] = priors_[k].value_at(point[k]);
    slopes_[k] = priors_[k].slope_at(point[k]);
  }
  std::optional<QuadraticModel> shape = likelihood_(values_, slopes_, tolerance);
  if (!shape || !follow_arguments(point, *shape)) return std::nullopt;
  for (std::size_t k = 0; k < point.size(); ++k) {
    const auto [energy, slope] = priors_[k].energy_at(point[k]);
    shape->value += energy;
    shape->gradient[k] += slope;
    if (has_curvature_) {
      shape->curvature(k, k) += std::max(1e-3, (priors_[k].energy_at(point[k] + 1e-4)[1] - slope) / 1e-4);
    }
  }
  return std::isfinite(shape->value) && all_finite(shape->gradient) && all_finite(shape->curvature.entries)
             ? shape
             : std::nullopt;
}

// The gradient only steers the sampler, so differences are good enough for the share that is cut off.
bool Posterior::Energy::follow_arguments(std::span<const double> point, QuadraticModel& shape) {
  if (posterior_.nested_.empty()) return true;
  const auto outputs = arguments_.read(0, likelihood_.start().state, likelihood_.start().constants);
  const std::size_t width = outputs.size() / (1 + point.size());
  for (const auto& [own, places] : posterior_.nested_) {
    const Pair arguments{outputs[places[0]], outputs[places[1]]};
    if (!std::isfinite(nested_energy(priors_[own], arguments, point[own]))) return false;
    priors_[own].set_arguments(arguments[0], arguments[1]);
    shape.value += std::log(priors_[own].truncated().mass());
    const bool is_located = priors_[own].truncated().kind <= TruncatedPrior::Kind::Lognormal;
    for (const std::size_t i : {0, 1}) {
      const double step = 1e-5 * arguments[is_located ? 1 : i];
      std::array sides{arguments, arguments};
      sides[0][i] -= step;
      sides[1][i] += step;
      const double slope = (nested_energy(priors_[own], sides[1], point[own]) -
                            nested_energy(priors_[own], sides[0], point[own])) /
                           (2 * step);
      for (std::size_t k = 0; k < point.size(); ++k) {
        const double change = outputs[(k + 1) * width + places[i]];
        shape.gradient[k] += slope * change;
        if (has_curvature_) shape.curvature(k, k) += std::pow(1e-5 * change / step, 2);
      }
    }
  }
  return true;
}

}  // namespace epic
