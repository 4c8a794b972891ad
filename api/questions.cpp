#include <algorithm>

#include "api/bridge.hpp"
#include "services/inference/fit.hpp"
#include "services/inference/forecast.hpp"
#include "services/questions/analyze.hpp"
#include "support/number_text.hpp"

namespace epic {
namespace {

std::map<std::string, double> by_name(const Model& model, const State& state) {
  std::map<std::string, double> values;
  for (std::size_t i = 0; i < state.size(); ++i) values[model.state_name(i)] = state[i];
  return values;
}

AnalysisResult public_analysis(const Model& model, const Analysis& found) {
  AnalysisResult result;
  const auto take = [&](const char* name, const auto& answer, const auto& keep) {
    if (answer.value) return static_cast<void>(keep(*answer.value));
    result.reasons[name] = answer.reason;
  };
  take("r0", found.r0, [&](const BasicNumber& it) {
    std::tie(result.r0, result.r0_formula) = std::tie(it.value, it.formula);
  });
  take("growth_rate", found.growth_rate, [&](double it) { result.growth_rate = it; });
  take("type_reproduction_number", found.type_number,
       [&](double it) { result.type_reproduction_number = it; });
  take("herd_immunity", found.herd_immunity,
       [&](const HerdImmunity& it) { result.herd_immunity = it.fraction; });
  take("attack_rate", found.attack_rate, [&](double it) { result.attack_rate = it; });
  take("extinction_probability", found.extinction, [&](double it) { result.extinction_probability = it; });
  take("infected", found.infected, [&](const auto& names) { result.infected = names; });
  take("hosts", found.hosts, [&](const GroupFigures& it) { result.hosts = it.compartments; });
  take("disease_free_state", found.disease_free,
       [&](const State& it) { result.disease_free_state = by_name(model, it); });
  take("final_state", found.final_state, [&](const State& it) { result.final_state = by_name(model, it); });
  take("peaks", found.peaks, [&](const Peaks& all) {
    for (const auto& [name, maxima] : all) {
      std::vector<AnalysisResult::Peak>& own = result.peaks[name];
      for (const Extremum& it : maxima) own.push_back({it.t, it.value});
    }
  });
  take("equilibria", found.equilibria, [&](const std::vector<Equilibrium>& all) {
    for (const Equilibrium& it : all) {
      result.equilibria.push_back({std::string(name_of(it.kind)), by_name(model, it.state), it.stable});
    }
  });
  result.notes = found.notes;
  return result;
}

services::SampleRequest sample_request(const Simulator& model, const SampleSettings& settings,
                                       services::Context& context) {
  const FitSettings& fit = settings.fit;
  context.threads = fit.threads;
  services::TableSource table = table_from(fit.data);
  if (fit.weeks && fit.weeks != "mmwr" && fit.weeks != "iso") {
    throw usage_error("⟨weeks⟩ cannot be '" + *fit.weeks + "'", "choose mmwr or iso");
  }
  table.reading = {.sheet = fit.sheet,
                   .conditions = fit.where,
                   .time_column = fit.date,
                   .date_format = fit.date_format,
                   .missing_marks = fit.missing,
                   .as_of = fit.as_of,
                   .counts_rows = fit.count};
  if (fit.weeks) table.reading.weeks = fit.weeks == "mmwr" ? WeekCalendar::Mmwr : WeekCalendar::Iso;
  return {{.model = request_for(model, fit.set, fit.scenarios),
           .data = {.table = std::move(table),
                    .sums = fit.sum,
                    .averages = fit.mean,
                    .keeps_replicates = fit.replicates,
                    .selection = {.from = fit.from, .to = fit.to, .differences = fit.diff}},
           .observed = fit.observe,
           .estimated = fit.estimate,
           .held_out = static_cast<double>(fit.holdout),
           .shown = fit.show},
          {.starts = static_cast<double>(fit.starts), .seed = fit.seed},
          static_cast<double>(settings.draws),
          static_cast<double>(settings.warmup),
          static_cast<double>(settings.chains),
          std::nullopt,
          settings.approximate};
}

Trajectories public_trajectories(const std::vector<TrajectoryEstimate>& found) {
  Trajectories all;
  for (const auto& [name, points] : found) {
    for (const TrajectoryEstimate::Point& it : points) {
      TrajectoryRow& row = all[name].emplace_back(TrajectoryRow{it.t, it.mean, it.deviation, {}});
      for (std::size_t i = 0; i < trajectory_levels.size(); ++i) {
        row.quantiles[trajectory_levels.at(i)] = it.quantiles.at(i);
      }
    }
  }
  return all;
}

ForecastResult public_forecast(const services::ForecastResult& found) {
  const Problem& problem = found.fitted.problem;
  ForecastResult result;
  for (const Forecast::Entry& it : found.forecasts.front().entries) {
    const auto date = problem.model.calendar.date_at(it.datum.t);
    ForecastResult::Row row{
        it.datum.t, date ? format_date(*date) : "", it.datum.value, it.prediction.mean, {}};
    for (const double level : quantile_levels) row.quantiles[level] = it.prediction.quantile(level);
    result.series[problem.observables[it.datum.series].name].push_back(std::move(row));
  }
  if (found.scores.all.model.count() > 0) {
    result.wis = found.scores.all.model.interval_score();
    result.baseline_wis = found.scores.all.baseline.interval_score();
  }
  result.is_trusted = found.is_trusted;
  result.seed = found.seed;
  result.trajectories = public_trajectories(found.trajectories);
  return result;
}

}  // namespace

AnalysisResult Simulator::analyze(const AnalysisSettings& settings) const {
  AnalysisResult result;
  guarded(settings.should_stop, [&](services::Context& context) {
    services::AnalyzeRequest request{request_for(*this, settings.set, settings.scenarios)};
    if (settings.t) request.solver.end = settings.t->value;
    const services::AnalyzeResult found = services::analyze(request, context);
    result = public_analysis(*found.loaded.model, found.analysis);
    result.warnings = new_messages(*this, context);
  });
  return result;
}

FitResult Simulator::fit(const FitSettings& settings) const {
  FitResult result;
  guarded(settings.should_stop, [&](services::Context& context) {
    const services::SampleRequest shared = sample_request(*this, {settings}, context);
    const services::FitResult ranked = services::fit(
        {shared.problem, {}, shared.search, settings.profile, false, settings.priors, settings.evaluate},
        context);
    const services::FittedProblem& best = ranked.fits.front();
    const Fit& found = best.fit;
    result = {
        {}, found.fitted.log_likelihood, found.aic(), found.has_converged, new_messages(*this, context)};
    result.trajectories = public_trajectories(best.trajectories);
    for (std::size_t i = 0; i < best.problem.path.size(); ++i) {
      result.path[best.problem.path[i].varied.name] = found.path->values[i];
    }
    for (const Estimate& it : found.estimates) {
      result.estimates[it.name] = {it.value, it.error, it.lower, it.upper,
                                   it.status != Estimate::Status::Unidentified};
    }
  });
  return result;
}

SampleResult Simulator::sample(const SampleSettings& settings) const {
  SampleResult result;
  guarded(settings.fit.should_stop, [&](services::Context& context) {
    const services::SampleResult found = services::sample(sample_request(*this, settings, context), context);
    result = {{},
              found.sample.is_trusted,
              found.seed,
              new_messages(*this, context),
              public_trajectories(found.trajectories)};
    for (const auto& [name, draws, spread, convergence] : found.sample.marginals) {
      result.posterior[name] = {draws,        spread.mean,      spread.median,   spread.lower,
                                spread.upper, convergence.rhat, convergence.bulk};
    }
  });
  return result;
}

ForecastResult Simulator::forecast(const ForecastSettings& settings) const {
  ForecastResult result;
  guarded(settings.sample.fit.should_stop, [&](services::Context& context) {
    services::ForecastRequest request{.sample = sample_request(*this, settings.sample, context),
                                      .what_if = settings.what_if};
    if (settings.ahead) {
      const auto* number = std::get_if<double>(&settings.ahead->value);
      request.ahead = number != nullptr ? exact(*number) : std::get<std::string>(settings.ahead->value);
    }
    if (settings.posterior != nullptr) {
      request.sample.problem.estimated.clear();
      for (const auto& [name, it] : settings.posterior->posterior) {
        request.posterior.columns.push_back({name, it.draws});
      }
    }
    result = public_forecast(services::forecast(request, context));
    result.is_trusted =
        result.is_trusted && (settings.posterior == nullptr || settings.posterior->is_trusted);
    result.warnings = new_messages(*this, context);
  });
  return result;
}

}  // namespace epic
