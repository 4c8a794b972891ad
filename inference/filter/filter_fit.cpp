#include "inference/filter/filter_fit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "inference/filter/filter_profile.hpp"
#include "inference/filter/smoothing.hpp"
#include "inference/fit/precision.hpp"
#include "inference/packing.hpp"
#include "numeric/statistics.hpp"
#include "runtime/draw_scores.hpp"
#include "support/task_error.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

std::vector<FilterRun> run_filters(const FilterSpace& space, const FilterPlan& plan,
                                   const std::vector<double>& values, std::size_t particles) {
  const std::uint64_t seed = subseed(space.options().seed, "filters");
  return space.share<FilterRun>(space.options().filters, "filter", [&] {
    return [&, filter = std::make_shared<ParticleFilter>(plan)](std::uint64_t job) {
      return filter->run(values, particles, subseed(seed, job), true);
    };
  });
}

// By the jackknife.
double error_of_log_mean(const std::vector<double>& values) {
  if (values.size() < 2) return NAN;
  std::vector<double> without;
  for (std::size_t i = 0; i < values.size(); ++i) {
    std::vector<double> others = values;
    others.erase(others.begin() + static_cast<std::ptrdiff_t>(i));
    without.push_back(log_mean_exp(others));
  }
  const auto count = static_cast<double>(values.size());
  return std::ranges::min(without) == -HUGE_VAL
             ? HUGE_VAL
             : spread_of(without).deviation * (count - 1) / std::sqrt(count);
}

// The likelihoods are averaged, and not their logarithms, since only those are unbiased. The rows' shares
// then add up to the whole.
void pool(const std::vector<FilterRun>& runs, std::size_t particles, Fit& fit) {
  const auto furthest = std::ranges::max_element(
      runs, {}, [](const FilterRun& it) { return std::pair(it.rows.size(), it.log_likelihood); });
  if (furthest->fault) {
    throw NumericalFailure(furthest->rows.back().t, furthest->fault->span, furthest->fault->message,
                           furthest->fault->advice);
  }
  FilterRecord& record = fit.filter.emplace(FilterRecord{particles, runs.size()});
  std::vector<double> totals(runs.size());
  for (std::size_t row = 0; row < furthest->rows.size(); ++row) {
    FilterRow& own = record.rows.emplace_back(FilterRow{furthest->rows[row].t, 0, -log_mean_exp(totals)});
    for (std::size_t i = 0; i < runs.size(); ++i) {
      if (row >= runs[i].rows.size()) continue;
      totals[i] += runs[i].rows[row].log_likelihood;
      own.effective_size += runs[i].rows[row].effective_size / static_cast<double>(runs.size());
    }
    own.log_likelihood += log_mean_exp(totals);
  }
  record.error = error_of_log_mean(totals);
  fit.fitted.log_likelihood = log_mean_exp(totals);
  const auto whole = static_cast<double>(
      std::ranges::count(runs, false, [](const FilterRun& it) { return it.fault.has_value(); }));
  fit.arguments.resize(furthest->arguments.size());
  for (const FilterRun& run : runs) {
    for (std::size_t i = 0; !run.fault && i < fit.arguments.size(); ++i) {
      for (const std::size_t k : {0, 1}) fit.arguments[i].at(k) += run.arguments[i].at(k) / whole;
    }
  }
  if (const auto lost = std::ranges::find_if(runs, [](const FilterRun& it) { return it.fault.has_value(); });
      lost != runs.end()) {
    fit.warnings.push_back(
        {Severity::Warning, lost->fault->span,
         fmt::format("{} of the {} filters came to a stop: {}", static_cast<double>(runs.size()) - whole,
                     runs.size(), lost->fault->message),
         lost->fault->advice});
  }
}

void warn_of_thin_rows(const Problem& problem, Fit& fit) {
  constexpr std::size_t most_named = 3;
  std::vector<FilterRow> thin = fit.filter->rows;
  const double fewest = std::min(10.0, static_cast<double>(fit.filter->particles) / 20);
  std::erase_if(thin, [&](const FilterRow& it) { return it.effective_size >= fewest; });
  std::ranges::stable_sort(thin, {}, &FilterRow::effective_size);
  if (!thin.empty()) {
    std::vector<std::string> named;
    for (const FilterRow& it : std::span(thin).first(std::min(thin.size(), most_named))) {
      named.push_back(
          fmt::format("{:.1f} at t = {}", it.effective_size, moment(problem.model.calendar, it.t)));
    }
    fit.warnings.push_back(
        {Severity::Warning, std::ranges::find(problem.data, thin.front().t, &Datum::t)->cell,
         fmt::format("hardly any particle can explain {}: the effective sample size is {}",
                     thin.size() == 1 ? "this row" : fmt::format("{} rows", thin.size()), join_words(named)),
         "the log-likelihood may then be too low, by more than its standard error; check those values, "
         "observe with "
         "more noise, or raise ⟨particles⟩"});
  } else if (fit.filter->error > 1) {
    fit.warnings.push_back(
        {Severity::Warning,
         {},
         fmt::format("the log-likelihood is rough: its standard error is {:.2g}", fit.filter->error),
         "raise ⟨particles⟩"});
  }
}

// Their log-likelihood is that of a filter that goes on through them, and their values are forecast.
void score_held_out(const FilterSpace& space, Fit& fit) {
  const Problem& problem = space.problem();
  const auto held = std::span(problem.data).subspan(problem.fitted_count);
  if (held.empty()) return;
  Problem whole = problem;
  whole.fitted_count = whole.data.size();
  std::vector<double> totals;
  for (const FilterRun& it : run_filters(space, FilterPlan(whole), fit.values(), fit.filter->particles)) {
    totals.push_back(it.log_likelihood);
  }
  fit.held_out.log_likelihood = log_mean_exp(totals) - fit.fitted.log_likelihood;
  Matrix values(1, space.size());
  values.entries = fit.values();
  std::vector<Pair> sums(held.size());
  double count = 0;
  for_each_particle(problem, held, values, space.options().seed, space.options().threads,
                    [&](const std::vector<Pair>& own) {
                      ++count;
                      for (std::size_t i = 0; i < own.size(); ++i) {
                        sums[i] = {sums[i][0] + own[i][0], sums[i][1] + own[i][1]};
                      }
                    });
  for (const Pair& it : sums) fit.arguments.push_back({it[0] / count, it[1] / count});
}

void sum_up_misses(const Problem& problem, Fit& fit) {
  constexpr std::size_t max_series = 16;
  fit.curves.resize(std::min(problem.observables.size(), max_series));
  for (std::size_t i = 0; i < problem.data.size(); ++i) {
    const Datum& datum = problem.data[i];
    const double centre = centre_of(problem.family_of(datum), fit.arguments[i]);
    (i < problem.fitted_count ? fit.fitted : fit.held_out).add_miss(datum.value - centre);
    if (datum.series < max_series && std::isfinite(centre)) {
      fit.curves[datum.series].push_back({datum.t, centre});
    }
  }
}

std::string advice_on(const FilterSpace& space, const std::string& usual) {
  const Problem& problem = space.problem();
  const Dependents moving(problem.model, symbols_of(problem.estimated));
  const bool has_stairs =
      has_fixed_step(problem.run.method) &&
      std::ranges::any_of(problem.model.events, [&](const Event& it) { return moving.are_in(it.time); });
  return has_stairs
             ? "an event acts at the end of a step, so try a smaller ⟨dt⟩ to estimate its time; or " + usual
             : usual;
}

void take_estimates(const FilterSpace& space, const Surface& surface, Fit& fit) {
  constexpr double quantile = 1.959964;
  const Matrix covariance = surface.covariance();
  const BoxBounds& region = space.region();
  std::vector<std::string> flat;
  for (std::size_t k = 0; k < space.size(); ++k) {
    const double top = surface.top[k];
    const double spread = std::sqrt(covariance(k, k));
    Estimate& it =
        fit.estimates.emplace_back(Estimate{space.problem().estimated[k].name, space.value_at(k, top)});
    if (top <= region.lower[k] + 1e-9 || top >= region.upper[k] - 1e-9) {
      const bool is_lower = top <= region.lower[k] + 1e-9;
      it.value = space.value_at(k, is_lower ? region.lower[k] : region.upper[k]);
      put_on_bound(space.problem(), k, is_lower, fit);
    } else if (surface.is_flat[k]) {
      it.status = Estimate::Status::Unidentified;
      flat.push_back(it.name);
    } else {
      it.error = spread * space.slope_at(k, top);
      it.lower = space.value_at(k, std::max(top - quantile * spread, region.lower[k]));
      it.upper = space.value_at(k, std::min(top + quantile * spread, region.upper[k]));
    }
  }
  fit.correlations = covariance;
  for (std::size_t j = 0; j < space.size(); ++j) {
    for (std::size_t i = 0; i < space.size(); ++i) {
      const bool is_known = std::isfinite(fit.estimates[i].error + fit.estimates[j].error);
      fit.correlations(i, j) =
          is_known ? covariance(i, j) / std::sqrt(covariance(i, i) * covariance(j, j)) : NAN;
    }
  }
  if (flat.empty()) return;
  fit.warnings.push_back(
      {Severity::Warning,
       {},
       fmt::format("the data do not determine {}: the likelihood changes by less than the filters can tell",
                   join_words(flat)),
       advice_on(space, space.options().profiles
                            ? "fix it or another value"
                            : "fix a value, or use ⟨profile⟩ for any limit that the data do set")});
}

void take_profiles(const FilterSpace& space, const SwarmPlan& plan, const Surface& surface,
                   const ParticleCount& count, Fit& fit) {
  const Problem& problem = space.problem();
  const Dependents moving(problem.model, symbols_of(problem.estimated));
  for (std::size_t k = 0; k < space.size(); ++k) {
    if (space.region().lower[k] == space.region().upper[k]) continue;
    const AdjustedProfile profile = profile_by_filtering(space, plan, surface, k, count);
    const auto [lower, upper] = bounds_of(problem.model, problem.estimated[k], moving);
    Estimate& it = fit.estimates[k];
    it.lower = std::min(profile.is_closed_below ? space.value_at(k, profile.lower) : lower, it.value);
    it.upper = std::max(profile.is_closed_above ? space.value_at(k, profile.upper) : upper, it.value);
    warn_of_open_ends(problem, k, profile.is_closed_below, profile.is_closed_above, fit);
  }
}

void judge_ends(const FilterSpace& space, const FilterOptimum& found, const ParticleCount& count, Fit& fit) {
  fit.starts = found.starts;
  fit.starts_at_best = static_cast<std::size_t>(std::ranges::count_if(found.ends, [&](const auto& it) {
    return it.second >=
           found.ends.front().second - 1 - 2 * count.noise - 0.25 * static_cast<double>(fit.estimates.size());
  }));
  if (!fit.has_converged) {
    fit.warnings.push_back(
        {Severity::Warning,
         {},
         "the fit has not converged: these are only the best values that were found",
         advice_on(space,
                   "raise ⟨starts⟩, ⟨particles⟩ and ⟨iterations⟩, give bounds, or estimate fewer values")});
  } else if (fit.starts_at_best == 1 && found.ends.size() > 2) {
    fit.warnings.push_back(
        {Severity::Warning,
         {},
         fmt::format("only one of the best {} starts found this optimum, so there may be a better one",
                     found.ends.size()),
         "raise ⟨starts⟩ and ⟨iterations⟩, or narrow the bounds"});
  }
}

}  // namespace

Fit fit_by_filtering(const Problem& problem, const FitOptions& options) {
  constexpr double aim = 0.4;
  if (options.profiles && (options.uses_priors || options.only_evaluates)) {
    throw usage_error("⟨profile⟩ does not work with ⟨priors⟩ or ⟨evaluate⟩",
                      "leave it out, or use ⟨sample()⟩ for intervals");
  }
  FilterSpace space(
      problem, options.uses_priors ? FilterSpace::Target::PosteriorMode : FilterSpace::Target::Likelihood,
      options);
  Fit fit;
  fit.parameter_count = space.size();
  std::size_t particles = problem.particles.value_or(0);
  if (options.only_evaluates) {
    Coordinates point;
    for (const Varied& it : problem.estimated) {
      fit.estimates.push_back({it.name, declared_value(problem.model, it)});
      point.push_back(space.coordinate_of(point.size(), fit.estimates.back().value));
    }
    fit.has_converged = true;
    if (particles == 0) particles = choose_particles(space, point, aim, 2000, 10'000).particles;
  } else {
    const SwarmPlan plan(space);
    const FilterOptimum found = search_by_filtering(space, plan);
    const ParticleCount count = choose_particles(space, found.surface.top, aim, 2000, 5000);
    const Surface surface = refine_with_scales(space, found.surface, count);
    fit.has_converged = surface.has_converged;
    take_estimates(space, surface, fit);
    judge_ends(space, found, count, fit);
    if (options.profiles) take_profiles(space, plan, surface, count, fit);
    particles = count.particles;
  }
  pool(run_filters(space, space.plan(), fit.values(), particles), particles, fit);
  warn_of_thin_rows(problem, fit);
  score_held_out(space, fit);
  sum_up_misses(problem, fit);
  return fit;
}

}  // namespace epic
