#include "services/inference/forecast.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "data/tables/headings.hpp"
#include "services/inference/estimation.hpp"
#include "services/inference/horizon.hpp"
#include "services/inference/mixture.hpp"
#include "services/inference/projection.hpp"
#include "services/inference/what_if.hpp"
#include "services/simulation/made_up_data.hpp"
#include "support/limits.hpp"
#include "support/number_text.hpp"

namespace epic::services {
namespace {

void add_fitted_rows(PlannedForecast& planned) {
  for (std::size_t i = 0; i < planned.models.size(); ++i) {
    std::vector<Forecast::Entry> fitted;
    for (const Datum& datum : planned.models[i].problem.fitted()) fitted.push_back({datum});
    std::vector<Forecast::Entry>& entries = planned.forecasts[i].entries;
    entries.insert(entries.begin(), fitted.begin(), fitted.end());
  }
}

void require_consistent(const ForecastRequest& request) {
  const ProblemRequest& problem = request.sample.problem;
  refuse_replicates(problem.data, "⟨forecast()⟩");
  require_apart(problem.held_out.has_value(), "⟨holdout⟩", request.backtests.has_value(), "⟨backtest⟩");
  require_apart(request.backtests.has_value(), "⟨backtest⟩", request.posterior.is_given(), "⟨posterior⟩");
  require_apart(!problem.estimated.empty(), "⟨estimate⟩", request.posterior.is_given(), "⟨posterior⟩");
  require_apart(request.backtests.has_value(), "⟨backtest⟩", !problem.shown.empty(), "⟨show⟩");
  require_apart(request.sample.approximates, "⟨approximate⟩", request.posterior.is_given(), "⟨posterior⟩");
  require_apart(request.backtests.has_value(), "⟨backtest⟩", request.submission.has_value(), "⟨hub_config⟩");
  if (!request.other_models.empty() && (request.posterior.is_given() || !problem.shown.empty())) {
    throw usage_error(fmt::format("{} takes one model", problem.shown.empty() ? "⟨posterior⟩" : "⟨show⟩"),
                      "forecast with each model on its own");
  }
  if (request.sample.search.shard && !request.backtests) {
    throw usage_error("⟨shard⟩ divides the groups of ⟨by⟩ or the dates of ⟨backtest⟩, and there are neither",
                      "divide the chains with ⟨sample(shard)⟩, and give all their draws to ⟨posterior⟩");
  }
  if (request.every && !request.backtests && !request.weights.value_or("").starts_with("backtest")) {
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

std::shared_ptr<HubRound> round_for(const std::optional<SubmissionRequest>& request, const Context& context) {
  if (!request) return nullptr;
  if (request->targets.empty() || !request->reference_date) {
    throw usage_error("⟨hub_config⟩ requires ⟨target⟩ and ⟨reference_date⟩",
                      "say what is submitted, and for which round");
  }
  const auto reference = parse_iso_date(trim(*request->reference_date));
  if (!reference) {
    throw usage_error(fmt::format("⟨reference_date⟩ cannot be '{}'", *request->reference_date),
                      "write year-month-day");
  }
  context.has_read({request->config});
  try {
    const Source config(request->config, decode_text(read_bytes(request->config, limits::table_bytes)));
    return std::make_shared<HubRound>(read_hub_round(config, *reference, request->targets));
  } catch (const UnreadableText& fault) {
    throw file_error(fmt::format("cannot read {}: {}", request->config, fault.what()),
                     "⟨hub_config⟩ takes the hub's own hub-config/tasks.json");
  }
}

class Forecasting {
 public:
  using Result = ForecastResult;

  /// The forecast from one origin.
  struct Part {
    std::vector<Prediction> predictions;
    std::vector<double> weights;
    std::vector<PosteriorSample> samples;
    std::vector<TrajectoryEstimate> trajectories;
    bool is_trusted = true;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(predictions, weights, samples, trajectories, is_trusted);
    }
  };

  Forecasting(ForecastRequest request, std::shared_ptr<const HubRound> round, Context& context)
      : request_(std::move(request)),
        weighting_(weighting_from(request_.weights, 1 + request_.other_models.size())) {
    require_consistent(request_);
    result_.is_backtest = request_.backtests.has_value();
    result_.has_sampled = !request_.posterior.is_given();
    result_.round = std::move(round);
    request_.keeps_draws = request_.keeps_draws && !result_.is_backtest;
    const SampleOptions options = sample_options(request_.sample, context);
    plan(options, context);
    if (!result_.has_sampled) {
      const Problem ahead = projected(request_, result_.fitted);
      saved_ = read_draws(request_.posterior, {&result_.fitted.problem.model, &ahead.model}, context);
    }
    for (const PlannedForecast& it : plans_) require_room(it, options);
    if (result_.has_sampled) {
      context.note(result_.summary);
      context.report(warn_of_changed_past(result_.fitted));
    } else if (request_.sample.problem.held_out > 0) {
      context.warn("the scores are fair only if the draws were made without the held-out rows",
                   "give ⟨sample()⟩ the same ⟨holdout⟩");
    }
    result_.seed =
        common_seed(request_.sample.search.seed, request_.sample.search.shard.has_value(), context);
  }

  const ForecastResult& planned() const { return result_; }
  std::size_t part_count() const { return plans_.size(); }

  Part compute(std::size_t origin, Context& context) const {
    const PlannedForecast& plan = plans_[origin];
    Part part{{}, plan.training.empty() ? weighting_.given : trained_weights(plan, context), {}, {}};
    std::vector<Predictive> mixture;
    for (std::size_t i = 0; i < plan.models.size(); ++i) {
      Projection own = project(request_, plan.models[i], plan.forecasts[i], saved_, result_.seed,
                               prefix_for(plan, i, result_.is_backtest), context);
      mixture.emplace_back(std::move(own.predictive)).weight = part.weights[i];
      part.trajectories = std::move(own.trajectories);
      part.is_trusted = part.is_trusted && (!own.sample || own.sample->is_trusted);
      if (own.sample && !result_.is_backtest) part.samples.push_back(std::move(*own.sample));
    }
    part.predictions = predict_with_noise(mixture, result_.seed, context.thread_count(),
                                          result_.round ? extras_for(*result_.round) : PredictionExtras{});
    return part;
  }

  Result finish(std::vector<Part> parts, Context& context) {
    for (std::size_t origin = 0; origin < parts.size(); ++origin) {
      Part& part = parts[origin];
      Forecast& forecast = result_.forecasts.emplace_back(
          with_predictions(std::move(plans_[origin].forecasts.front()), std::move(part.predictions)));
      if (part.weights.size() > 1) forecast.weights = std::move(part.weights);
      change_calendar(forecast, plans_[origin].models.front().problem.model.calendar,
                      result_.fitted.problem.model.calendar);
      result_.scores.add(forecast);
      result_.is_trusted = result_.is_trusted && part.is_trusted;
      result_.samples = std::move(part.samples);
      result_.trajectories = std::move(part.trajectories);
    }
    plans_.clear();
    warn_of_low_coverage(result_, context);
    return std::move(result_);
  }

 private:
  static Forecast with_predictions(Forecast forecast, std::vector<Prediction> predictions) {
    for (std::size_t i = 0; i < predictions.size(); ++i) {
      forecast.entries[i].prediction = std::move(predictions[i]);
    }
    return forecast;
  }

  std::string prefix_for(const PlannedForecast& plan, std::size_t model, bool names_origin) const {
    const Calendar& calendar = plan.models[model].problem.model.calendar;
    return (names_origin ? fmt::format("from t = {}: ", moment(calendar, plan.forecasts[model].origin))
                         : "") +
           (plan.models.size() > 1 ? result_.model_names[model] + ": " : "");
  }

  void plan(const SampleOptions& options, Context& context) {
    ProblemRequest problem = request_.sample.problem;
    // The window is that of each origin.
    if (result_.is_backtest) problem.data.last.reset();
    ProblemBuilder builder(problem, result_.has_sampled ? Unknowns::Sampled : Unknowns::Given, context);
    std::vector<FitProblem> models = builder.build(request_.other_models);
    ProblemRequest known = builder.opened_request();
    known.data.last = request_.sample.problem.data.last;
    for (const FitProblem& it : models) {
      require_priors(it.problem, options);
      for (const Observable& series : it.problem.observables) {
        require_simulable(it.problem.model.observations[series.observation], "⟨forecast()⟩");
      }
      result_.model_names.push_back(it.name);
      if (it.problem.model.calendar.unit == models.front().problem.model.calendar.unit) continue;
      throw file_error(fmt::format("{} and {} have different units of time", models.front().name, it.name),
                       "give the models of a mixture the same one");
    }
    if (known.held_out > 0 && builder.releases().size() > 1) {
      context.warn("the fitted rows have been revised since the held-out ones were unknown",
                   "for scores of what could have been forecast then, use ⟨backtest 1⟩");
    }
    if (result_.round) {
      require_rows_for(*result_.round, selection_from(known.data).filters, builder.releases());
    }
    result_.summary = models.front().summary();
    result_.location = location_of(known);
    if (request_.ahead && !result_.is_backtest && models.size() == 1) add_unobserved(models.front().problem);
    result_.fitted = models.front();
    if (result_.is_backtest) {
      plan_past(known, context);
    } else {
      plan_next(std::move(known), std::move(models), context);
    }
    for (PlannedForecast& it : plans_) plan_training(it, context);
  }

  std::optional<std::string> location_of(const ProblemRequest& problem) const {
    if (problem.group) return problem.group->filter.value;
    if (request_.location) return request_.location;
    std::vector<Filter> filters = selection_from(problem.data).filters;
    std::erase_if(filters, [](const Filter& it) { return !it.picks(); });
    if (filters.empty()) return std::nullopt;
    if (!result_.round) return filters.front().value;
    // An age of 2 must not pass for the place 02, nor one of two places for their sum.
    const auto is_other = [](const Filter& it) { return bare_label(it.column) != "location"; };
    if (!std::ranges::all_of(filters, is_other)) std::erase_if(filters, is_other);
    return filters.size() == 1 ? std::optional(filters.front().value) : std::nullopt;
  }

  void plan_past(const ProblemRequest& known, Context& context) {
    if (!request_.ahead || parse_iso_date(trim(*request_.ahead)) ||
        parse_iso_date(trim(request_.every.value_or("")))) {
      throw usage_error("a back-test needs lengths of time", "add ⟨ahead 14⟩, and perhaps ⟨every 7⟩");
    }
    const double ahead = length_in("⟨ahead⟩", *request_.ahead, result_.fitted);
    const double every = request_.every ? length_in("⟨every⟩", *request_.every, result_.fitted) : ahead;
    const std::uint64_t count = count_in("⟨backtest⟩", *request_.backtests);
    const MemberRange own = own_part(request_.sample.search.shard, count, "dates");
    std::vector<PlannedForecast> all =
        plan_backtest(known, request_.other_models, {count, ahead, every, "⟨backtest⟩"}, context);
    std::ranges::move(std::span(all).subspan(own.first, own.count), std::back_inserter(plans_));
  }

  void plan_next(ProblemRequest known, std::vector<FitProblem> models, Context& context) {
    const HubRound* round = result_.round.get();
    const FitProblem& fitted = result_.fitted;
    if (round != nullptr) require_data_for(*round, fitted.problem, fitted.data);
    if (round != nullptr && !request_.ahead) request_.ahead = format_date(last_hub_date(*round));
    PlannedForecast& next =
        plans_.emplace_back(plan_ahead(std::move(known), std::move(models), request_.ahead, context));
    if (request_.predicts_fitted_rows || (round != nullptr && requires_past(*round))) add_fitted_rows(next);
    if (round == nullptr) return;
    std::vector<Diagnostic> warnings;
    result_.hub_tasks =
        plan_submission(*round, fitted.problem, next.forecasts.front(), result_.location, warnings);
    context.report(warnings);
  }

  // From what was known at the plan's origin, and no more.
  void plan_training(PlannedForecast& plan, Context& context) const {
    if (weighting_.training_dates == 0) return;
    const FitProblem& fitted = plan.models.front();
    const double last = fitted.data.times[fitted.problem.fitted().back().row];
    ProblemRequest known = plan.known;
    known.data.selection.to = fitted.data.has_dates ? format_date(static_cast<Date>(last)) : exact(last);
    known.data.rows.reset();
    const Forecast& forecast = plan.forecasts.front();
    plan.training = plan_backtest(
        known, request_.other_models,
        {weighting_.training_dates, forecast.entries.back().datum.t - forecast.origin,
         request_.every ? length_in("⟨every⟩", *request_.every, fitted) : row_spacing(fitted), "⟨weights⟩"},
        context);
  }

  void require_room(const PlannedForecast& plan, const SampleOptions& options) const {
    constexpr std::size_t max_values = 100'000'000;
    for (std::size_t i = 0; i < plan.models.size(); ++i) {
      require_inputs_to_last(projected(request_, plan.models[i]).model,
                             plan.forecasts[i].entries.back().datum.t);
    }
    const std::size_t draws = saved_ ? saved_->values.rows : options.chains * options.chain.draws;
    if (plan.models.size() * plan.forecasts.front().entries.size() * draws <= max_values) return;
    throw usage_error(fmt::format("the draws times the rows are over the limit of {}", max_values),
                      "use fewer draws, or look less far ahead");
  }

  // What did happen is scored, so no scenario applies.
  std::vector<double> trained_weights(const PlannedForecast& plan, Context& context) const {
    ForecastRequest plain = request_;
    plain.what_if.clear();
    std::vector<ForecastScores> scores(plan.models.size());
    for (const PlannedForecast& past : plan.training) {
      for (std::size_t i = 0; i < scores.size(); ++i) {
        const std::array own{project(plain, past.models[i], past.forecasts[i], {}, result_.seed,
                                     "for the weights, " + prefix_for(past, i, true), context)
                                 .predictive};
        scores[i].add(with_predictions(past.forecasts[i],
                                       predict_with_noise(own, result_.seed, context.thread_count())));
      }
    }
    return weights_from(scores);
  }

  ForecastRequest request_;
  Weighting weighting_;
  ForecastResult result_{};
  std::vector<PlannedForecast> plans_;
  std::optional<DrawTable> saved_;
};

}  // namespace

ForecastResult forecast(const ForecastRequest& request, Context& context) {
  Forecasting forecasting(request, round_for(request.submission, context), context);
  if (const auto& round = forecasting.planned().round) {
    std::set<std::string> locations;
    for (const HubTask& it : forecasting.planned().hub_tasks) locations.insert(it.location);
    require_locations(*round, {locations.begin(), locations.end()});
  }
  return estimate(std::move(forecasting), context);
}

Grouped<ForecastResult> forecast(ForecastRequest request, const GroupRequest& groups, Context& context) {
  if (!groups.column) return as_one_group<ForecastResult>(groups, [&] { return forecast(request, context); });
  require_apart(true, "⟨by⟩", request.posterior.is_given(), "⟨posterior⟩");
  require_apart(true, "⟨by⟩", request.location.has_value(), "⟨location⟩");
  const std::shared_ptr<HubRound> round = round_for(request.submission, context);
  const RowGroups rows = split_into_groups(request.sample, groups, context);
  if (round) {
    std::vector<Diagnostic> warnings;
    require_locations(*round, rows.all_labels());
    drop_joint_samples(*round, warnings);
    context.report(warnings);
  }
  const auto prepare = [&](ProblemRequest problem, Context& own) {
    ForecastRequest narrowed = request;
    narrowed.sample.problem = std::move(problem);
    return Forecasting(std::move(narrowed), round, own);
  };
  return estimate_groups<Forecasting>(*groups.column, rows, prepare, context);
}

}  // namespace epic::services
