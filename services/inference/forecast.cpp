#include "services/inference/forecast.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "runtime/failure.hpp"
#include "services/draw_table.hpp"
#include "services/inference/horizon.hpp"
#include "services/inference/what_if.hpp"

namespace epic::services {
namespace {

class Forecaster {
 public:
  Forecaster(const ForecastRequest& request, const SampleOptions& options, ForecastResult& result,
             Context& context)
      : request_(request),
        options_(options),
        result_(result),
        context_(context),
        projected_(projected(result.fitted)) {
    if (request.posterior.is_given()) {
      saved_ = read_draws(request.posterior, {&result.fitted.problem.model, &projected_.model}, context);
    }
  }

  // Before any long work.
  void require_room(const Forecast& forecast) const {
    constexpr std::size_t max_values = 100'000'000;
    require_inputs_to_last(projected_.model, forecast.entries.back().datum.t);
    if (forecast.entries.size() * (saved_ ? saved_->values.rows : options_.chains * options_.chain.draws) <=
        max_values) {
      return;
    }
    throw usage_error(fmt::format("the draws times the rows are over the limit of {}", max_values),
                      "use fewer draws, or look less far ahead");
  }

  Forecast carry_out(PlannedForecast planned) {
    const Problem& known = planned.earlier ? planned.earlier->problem : result_.fitted.problem;
    const std::string prefix =
        planned.earlier ? fmt::format("from t = {}: ", moment(known.model.calendar, planned.forecast.origin))
                        : "";
    try {
      const DrawTable draws = saved_ ? *saved_ : draw_for(known, prefix);
      predict(known, planned.earlier ? projected(*planned.earlier) : projected_, draws, planned.forecast);
    } catch (NumericalFailure& failure) {
      failure.diagnostic.message.insert(0, prefix);
      throw;
    }
    change_calendar(planned.forecast, known.model.calendar, result_.fitted.problem.model.calendar);
    return std::move(planned.forecast);
  }

 private:
  Problem projected(const FitProblem& fitted) const {
    return request_.what_if.empty() ? fitted.problem : under_scenarios(fitted, request_.what_if);
  }

  DrawTable draw_for(const Problem& known, const std::string& prefix) {
    result_.sample = sample_with_progress(known, options_, context_);
    result_.is_trusted = result_.is_trusted && result_.sample->is_trusted;
    context_.report(result_.sample->warnings, prefix);
    DrawTable draws{{}, result_.sample->table()};
    for (const Marginal& it : result_.sample->marginals) draws.names.push_back(it.name);
    return draws;
  }

  // Saved draws may be those of other data, or of another model with the same names.
  void warn_of_misfit(Problem known, const DrawTable& draws, std::span<const double> variances) {
    constexpr std::size_t max_checked = 50;
    const auto latest = known.fitted().last(std::min(known.fitted_count, max_checked));
    known.data = {latest.begin(), latest.end()};
    const auto predictions =
        predict_with_noise(known, draws.values, variances, options_.search.seed, options_.search.threads);
    ForecastScore score;
    for (std::size_t i = 0; i < predictions.size(); ++i) score.add(predictions[i], known.data[i].value);
    if (score.coverage(2) >= 0.4) return;
    context_.report(
        {{Severity::Warning,
          {},
          fmt::format("the saved draws do not fit these data: only {:.0f}% of the latest values lie in their "
                      "95% intervals",
                      100 * score.coverage(2)),
          "use the model, the settings and the rows that they were made with, or leave out ⟨posterior⟩"}});
  }

  void predict(Problem known, Problem ahead, const DrawTable& draws, Forecast& forecast) {
    const FitOptions& shared = options_.search;
    std::vector<Diagnostic> warnings;
    const DrawTable own = draws.taken_by(known.model, known.model, warnings);
    // The path is among the draws.
    known.path.clear();
    ahead.path.clear();
    known.estimated = own.pinned_in(known.model);
    if (!request_.sample.problem.solver.relative_tolerance) {
      known.run.relative_tolerance = result_.sample ? std::min(result_.sample->tolerance, 1e-7) : 1e-8;
    }
    const std::vector<double> variances = draw_variances(known, own.values, shared.seed, shared.threads);

    const DrawTable taken = draws.taken_by(ahead.model, known.model, warnings);
    context_.report(warnings);
    ahead.estimated = taken.pinned_in(ahead.model);
    ahead.run = known.run;
    ahead.fitted_count = known.fitted_count;
    if (saved_) warn_of_misfit(known, own, variances);
    if (const auto t = request_.what_if.empty() ? std::nullopt
                                                : first_parting(known, own.draw(0), ahead, taken.draw(0))) {
      context_.report(
          {{Severity::Warning,
            {},
            fmt::format("⟨what_if⟩ changes the past too, from about t = {}, so the forecast does not go "
                        "on from the data",
                        moment(known.model.calendar, *t)),
            "for a change from now on, give the scenario an event after the last row"}});
    }
    ahead.data.clear();
    for (const Forecast::Entry& entry : forecast.entries) ahead.data.push_back(entry.datum);
    const std::vector<Prediction> predictions =
        predict_with_noise(ahead, taken.values, variances, shared.seed, shared.threads);
    for (std::size_t i = 0; i < predictions.size(); ++i) forecast.entries[i].prediction = predictions[i];
    if (request_.sample.problem.shown.empty()) return;
    ahead.data.insert(ahead.data.end(), known.fitted().begin(), known.fitted().end());
    result_.trajectories = trajectories_of(ahead, taken.values, shared.seed, shared.threads);
  }

  const ForecastRequest& request_;
  const SampleOptions& options_;
  ForecastResult& result_;
  Context& context_;
  Problem projected_;
  std::optional<DrawTable> saved_;
};

void add_fitted_rows(const Problem& problem, Forecast& forecast) {
  std::vector<Forecast::Entry> fitted;
  for (const Datum& datum : problem.fitted()) fitted.push_back({datum});
  forecast.entries.insert(forecast.entries.begin(), fitted.begin(), fitted.end());
}

void require_consistent(const ForecastRequest& request) {
  const ProblemRequest& problem = request.sample.problem;
  require_apart(problem.held_out.has_value(), "⟨holdout⟩", request.backtests.has_value(), "⟨backtest⟩");
  require_apart(request.backtests.has_value(), "⟨backtest⟩", request.posterior.is_given(), "⟨posterior⟩");
  require_apart(!problem.estimated.empty(), "⟨estimate⟩", request.posterior.is_given(), "⟨posterior⟩");
  require_apart(request.backtests.has_value(), "⟨backtest⟩", !problem.shown.empty(), "⟨show⟩");
  require_apart(request.sample.approximates, "⟨approximate⟩", request.posterior.is_given(), "⟨posterior⟩");
  if (request.every && !request.backtests) {
    throw usage_error("⟨every⟩ requires ⟨backtest⟩", "say how many forecasts to make");
  }
}

void warn_of_low_coverage(const ForecastResult& result, Context& context) {
  for (const auto& [series, it] : result.scores.by_series) {
    if (it.model.count() < 4 || it.model.coverage(2) >= 0.7) continue;
    context.warn(
        fmt::format("only {:.0f}% of the unseen values of {} fell in their 95% intervals",
                    100 * it.model.coverage(2), result.fitted.problem.observables[series].name),
        "the intervals hold only if the model does; expect its other forecasts to be too sure as well");
  }
}

}  // namespace

ForecastResult forecast(const ForecastRequest& request, Context& context) {
  refuse_replicates(request.sample.problem.data, "⟨forecast()⟩");
  require_consistent(request);
  SampleOptions options = sample_options(request.sample, context);
  const bool has_draws = request.posterior.is_given();
  ProblemBuilder builder(request.sample.problem, has_draws ? Unknowns::Given : Unknowns::Sampled, context);
  ForecastResult result{std::move(builder.build().front()), "", request.backtests.has_value()};
  FitProblem& fitted = result.fitted;
  result.summary = fitted.summary();
  require_priors(fitted.problem, options);
  if (request.ahead && !result.is_backtest) add_unobserved(fitted.problem);
  std::vector<PlannedForecast> plans = plan_forecasts(request, fitted, builder, context);
  if (request.predicts_fitted_rows && !result.is_backtest) {
    add_fitted_rows(fitted.problem, plans.front().forecast);
  }
  Forecaster forecaster(request, options, result, context);
  for (const PlannedForecast& it : plans) forecaster.require_room(it.forecast);

  if (!has_draws) {
    context.note(result.summary);
    context.report(warn_of_changed_past(fitted));
  } else if (request.sample.problem.held_out > 0) {
    context.warn("the scores are fair only if the draws were made without the held-out rows",
                 "give ⟨sample()⟩ the same ⟨holdout⟩");
  }
  result.seed = options.search.seed = context.choose_seed(request.sample.search.seed);
  for (PlannedForecast& it : plans) {
    result.scores.add(result.forecasts.emplace_back(forecaster.carry_out(std::move(it))));
  }
  warn_of_low_coverage(result, context);
  return result;
}

}  // namespace epic::services
