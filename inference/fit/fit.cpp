#include "inference/fit/fit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "inference/fit/plateau.hpp"
#include "inference/fit/precision.hpp"
#include "inference/fit/profile.hpp"
#include "inference/fit/residuals.hpp"
#include "inference/joint/joint_fit.hpp"
#include "runtime/failure.hpp"
#include "support/task_error.hpp"

namespace epic {
namespace {

using ProfileEnds = std::vector<std::array<ProfileEnd, 2>>;

// A profile may come upon a better optimum, from which it then starts again.
ProfileEnds profile_from_best(const SearchSpace& space, Optimum& best, const FitOptions& options) {
  for (int round = 0;; ++round) {
    ProfileEnds ends = profile_ends(space, best, interval_fall(space.problem()), options);
    const Minimum* better = nullptr;
    for (const auto& sides : ends) {
      for (const ProfileEnd& end : sides) {
        if (end.better && (better == nullptr || end.better->shape.value < better->shape.value)) {
          better = &*end.better;
        }
      }
    }
    if (better == nullptr) return ends;
    Likelihood likelihood(space.compiled());
    best = *polish(space.objective(likelihood, Accuracy::Full), better->point, space.region(),
                   options.max_evaluations);
    if (round == 5) {
      best.has_converged = false;
      return {};
    }
  }
}

void take_intervals(const SearchSpace& space, const ProfileEnds& ends, Fit& fit) {
  for (std::size_t k = 0; k < ends.size(); ++k) {
    Estimate& estimate = fit.estimates[k];
    const Scale& scale = space.scales()[k];
    estimate.lower = ends[k][0].is_closed ? scale.value_at(ends[k][0].coordinate) : scale.lower();
    estimate.upper = ends[k][1].is_closed ? scale.value_at(ends[k][1].coordinate) : scale.upper();
    warn_of_open_ends(space.problem(), k, ends[k][0].is_closed, ends[k][1].is_closed, fit);
  }
}

Diagnostic lack_of_convergence(const Problem& problem, const std::vector<std::size_t>& stranded) {
  if (stranded.empty()) {
    return {Severity::Warning,
            {},
            "the fit has not converged: these are only the best values that were found",
            "give the estimated values bounds that keep the model solvable, estimate fewer, "
            "or raise ⟨starts⟩ and ⟨max_evaluations⟩"};
  }
  std::vector<std::string> names;
  for (const std::size_t k : stranded) names.push_back(problem.estimated[k].name);
  return {Severity::Warning, problem.model.symbols[problem.estimated[stranded.front()].symbol].span,
          fmt::format("the fit has not converged: the search ended on a plateau, where changing {} makes no "
                      "difference",
                      join_words(names, "or")),
          "check that the bounds allow the right order of magnitude; if the data set only a limit, fix the "
          "value"};
}

void judge_starts(const SearchSpace& space, const SearchOutcome& outcome, const FitOptions& options,
                  Fit& fit) {
  constexpr double alike = 0.1;
  fit.starts = options.own_starts(options.starts).count;
  const auto is_as_good = [&](const Minimum& it) {
    return it.shape.value < outcome.ends.front().shape.value + alike;
  };
  fit.starts_at_best = static_cast<std::size_t>(std::ranges::count_if(outcome.ends, is_as_good));
  const auto is_close = [&](const Minimum& end) {
    const std::vector<double> values = space.values_at(end.point);
    return std::ranges::equal(values, fit.estimates, [](double value, const Estimate& it) {
      return !(std::abs(value - it.value) > 1e-3 * std::abs(it.value));
    });
  };
  // Near an exact fit, the solver's error alone keeps equal ends apart in value.
  fit.starts_at_best =
      std::max(fit.starts_at_best, static_cast<std::size_t>(std::ranges::count_if(outcome.ends, is_close)));
  if (fit.has_converged && fit.starts_at_best == 1 && fit.starts >= 5) {
    fit.warnings.push_back(
        {Severity::Warning,
         {},
         fmt::format("only one of {} starts found this optimum, so there may be a better one", fit.starts),
         "raise ⟨starts⟩, or narrow the bounds"});
  }
  for (const Minimum& end : outcome.ends) {
    if (!fit.has_converged || end.shape.value > outcome.best.shape.value + 1) break;
    const std::vector<double> values = space.values_at(end.point);
    std::vector<std::string> others;
    for (std::size_t k = 0; k < values.size(); ++k) {
      const Estimate& it = fit.estimates[k];
      if (it.error < std::abs(it.value) / 2 &&
          std::abs(values[k] - it.value) > 6 * it.error + 0.01 * std::abs(it.value)) {
        others.push_back(fmt::format("{} = {:.4g}", it.name, values[k]));
      }
    }
    if (others.empty()) continue;
    fit.warnings.push_back(
        {Severity::Warning,
         {},
         fmt::format("quite different values fit about as well: {}", join_words(others)),
         "the intervals speak only of this optimum; give bounds that rule one of the two out"});
    break;
  }
}

// Held-out data under least squares are scored with the variance of the fitted ones.
void score(const Problem& problem, Fit& fit) {
  double squares = least_sum_of_squares(problem);
  double count = 0;
  for (std::size_t i = 0; i < problem.fitted_count; ++i) {
    if (problem.family_of(problem.data[i]) != Family::Squares) continue;
    squares += std::pow(problem.data[i].value - fit.arguments[i][0], 2);
    ++count;
  }
  fit.parameter_count = problem.estimated.size() + (count > 0 ? 1 : 0);
  for (std::size_t i = 0; i < problem.data.size(); ++i) {
    const double value = problem.data[i].value;
    Family family = problem.family_of(problem.data[i]);
    Pair arguments = fit.arguments[i];
    const double miss = value - centre_of(family, arguments);
    if (family == Family::Squares) {
      std::tie(family, arguments[1]) = std::pair(Family::Normal, std::sqrt(squares / count));
    }
    Score& total = i < problem.fitted_count ? fit.fitted : fit.held_out;
    total.add_miss(miss);
    total.log_likelihood -= contribution_of(family, value, fixed_part(family, value), arguments).value;
  }
}

Fit fit_by_sensitivities(const CompiledProblem& compiled, const FitOptions& options) {
  const Problem& problem = compiled.problem;
  auto [space, outcome] = search_at_any_scale(
      compiled, options,
      [](const SearchSpace& around, const FitOptions& own) { return search(around, own); });
  const ProfileEnds ends = options.profiles ? profile_from_best(space, outcome.best, options) : ProfileEnds{};
  Fit fit;
  const std::vector<std::size_t> stranded = stranded_on_plateau(space, outcome.best);
  fit.has_converged = outcome.best.has_converged && stranded.empty();
  judge_precision(space, outcome.best, fit);
  take_intervals(space, ends, fit);
  if (!fit.has_converged) fit.warnings.push_back(lack_of_convergence(problem, stranded));
  judge_starts(space, outcome, options, fit);
  return fit;
}

}  // namespace

void warn_of_open_ends(const Problem& problem, std::size_t estimate, bool is_closed_below,
                       bool is_closed_above, Fit& fit) {
  const Estimate& it = fit.estimates[estimate];
  const bool open_below = !is_closed_below && it.status != Estimate::Status::AtLower;
  const bool open_above = !is_closed_above && it.status != Estimate::Status::AtUpper;
  if (!open_below && !open_above) return;
  const std::string_view one_side = open_below ? "lower" : "upper";
  fit.warnings.push_back({Severity::Warning, problem.model.symbols[problem.estimated[estimate].symbol].span,
                          fmt::format("the data set no {} limit to {}",
                                      open_below && open_above ? "lower or upper" : one_side, it.name),
                          "its interval ends at its bound, or is open"});
}

std::vector<double> Fit::values() const {
  std::vector<double> all;
  for (const Estimate& it : estimates) all.push_back(it.value);
  if (path) all.insert(all.end(), path->values.begin(), path->values.end());
  return all;
}

std::vector<Pair> predict(const CompiledProblem& compiled, std::span<const double> values,
                          std::span<const Datum> times) {
  const Problem& problem = compiled.problem;
  const std::unique_ptr<Predictions> predictions =
      problem.new_predictions
          ? problem.new_predictions(false)
          : std::make_unique<SlopePredictor>(problem.model, compiled.plain, compiled.plain,
                                             problem.unknowns(), problem.observables, times);
  predictions->run(problem.run, values, {});
  std::vector<Pair> arguments(times.size());
  for (std::size_t i = 0; i < times.size(); ++i) arguments[i] = (*predictions)[i][0];
  return arguments;
}

std::vector<std::vector<Extremum>> fitted_curves(const CompiledProblem& compiled,
                                                 std::span<const double> values) {
  constexpr std::size_t max_series = 16;
  constexpr std::size_t smooth = 400;
  const Problem& problem = compiled.problem;
  std::vector<std::vector<Extremum>> curves(std::min(problem.observables.size(), max_series));
  for (std::size_t series = 0; series < curves.size(); ++series) {
    std::vector<Datum> times;
    std::ranges::copy_if(problem.data, std::back_inserter(times),
                         [&](const Datum& it) { return it.series == series; });
    if (times.empty() || problem.family_of(times.front()) == Family::Loglik) continue;
    // An incidence or a covariate exists only at the rows.
    const Observation& observation = problem.model.observations[problem.observables[series].observation];
    if (!uses_incidence(observation) && observation.covariates.empty() && times.size() < smooth) {
      const Datum last = times.back();
      times.assign(smooth + 1, last);
      for (std::size_t i = 0; i < smooth; ++i) {
        times[i].t = times[i].since = last.t * static_cast<double>(i) / smooth;
      }
    }
    const std::vector<Pair> arguments = predict(compiled, values, times);
    for (std::size_t i = 0; i < times.size(); ++i) {
      curves[series].push_back({times[i].t, centre_of(problem.family_of(times[i]), arguments[i])});
    }
  }
  return curves;
}

void score_estimates(const CompiledProblem& compiled, Fit& fit) {
  const Problem& problem = compiled.problem;
  // Apart, since the end of a run changes its last steps.
  for (const std::span<const Datum> part :
       {problem.fitted(), std::span(problem.data).subspan(problem.fitted_count)}) {
    if (part.empty()) continue;
    std::ranges::copy(predict(compiled, fit.values(), part), std::back_inserter(fit.arguments));
  }
  for (std::size_t i = 0; i < problem.data.size(); ++i) {
    const Datum& datum = problem.data[i];
    const Family family = problem.family_of(datum);
    if (family == Family::Loglik ? fit.arguments[i][0] < HUGE_VAL
                                 : std::isfinite(centre_of(family, fit.arguments[i]))) {
      continue;
    }
    throw NumericalFailure(datum.t, datum.cell,
                           fmt::format("at t = {:.7g} the fitted model has {} for {}", datum.t,
                                       describe(problem.family_of(datum), fit.arguments[i]),
                                       problem.observables[datum.series].name),
                           "guard the observation with 'if', or hold out fewer rows");
  }
  score(problem, fit);
}

Fit fit_model(const CompiledProblem& compiled, const FitOptions& options) {
  const Problem& problem = compiled.problem;
  const bool is_joint =
      options.uses_priors || (options.profiles ? !problem.path.empty() : needs_reverse_mode(compiled));
  if (options.profiles && (is_joint || options.only_evaluates || problem.estimated.size() > 200)) {
    throw usage_error(
        "⟨profile⟩ does not work with ⟨priors⟩, ⟨evaluate⟩, random assignments or more than 200 estimates",
        "leave it out, or use ⟨sample()⟩ for intervals");
  }
  Fit fit = options.only_evaluates
                ? evaluate_jointly(compiled)
                : (is_joint ? fit_jointly(compiled, options) : fit_by_sensitivities(compiled, options));
  if (is_joint && !fit.has_converged) fit.warnings.push_back(lack_of_convergence(problem, {}));

  score_estimates(compiled, fit);
  // A path takes up the residuals' share of the spread, so they would look too small.
  if (fit.path) {
    fit.fitted.log_likelihood = fit.path->log_likelihood;
  } else {
    judge_residuals(problem, fit.arguments, fit.warnings);
  }
  return fit;
}

}  // namespace epic
