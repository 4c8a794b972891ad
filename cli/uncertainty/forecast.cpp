#include <fmt/core.h>

#include <algorithm>

#include "cli/commands/commands.hpp"
#include "cli/data/fit_report.hpp"
#include "cli/data/saved_values.hpp"
#include "cli/ensemble/crew.hpp"
#include "cli/output/terminal.hpp"
#include "cli/plot_file.hpp"
#include "cli/uncertainty/draw_table.hpp"
#include "cli/uncertainty/forecast_report.hpp"
#include "cli/uncertainty/horizon.hpp"
#include "cli/uncertainty/sample_report.hpp"
#include "cli/uncertainty/sampling.hpp"
#include "cli/uncertainty/what_if.hpp"
#include "plot/posterior_figures.hpp"
#include "runtime/failure.hpp"

namespace epic::cli {
namespace {

class Forecaster {
 public:
  Forecaster(const Arguments& arguments, const PosedProblem& posed, const SampleOptions& options,
             WarningLog& log)
      : arguments_(arguments),
        posed_(posed),
        options_(options),
        log_(log),
        projected_(arguments.forecast.what_if.empty() ? posed.problem
                                                      : under_scenarios(posed, arguments.forecast.what_if)) {
    if (const auto& path = arguments.forecast.posterior_file) {
      saved_ = read_draws(*path, {&posed.problem.model, &projected_.model});
    }
  }

  // Before any long work.
  void require_room(const Forecast& forecast) const {
    constexpr std::size_t most_values = 100'000'000;
    require_inputs_to_last(projected_.model, forecast.entries.back().datum.t);
    if (forecast.entries.size() * (saved_ ? saved_->values.rows : options_.chains * options_.chain.draws) <=
        most_values) {
      return;
    }
    throw Refusal(Status::Usage,
                  fmt::format("the draws times the rows are over the limit of {}", most_values),
                  "use fewer draws, or look less far ahead");
  }

  Forecast carry_out(PlannedForecast planned) {
    Problem known = posed_.problem;
    known.fitted_count = planned.fitted_count;
    const std::string prefix =
        arguments_.forecast.backtests
            ? fmt::format("from t = {}: ", moment(known.model.calendar, planned.forecast.origin))
            : "";
    try {
      const DrawTable draws = saved_ ? *saved_ : draw_for(known, prefix);
      predict(known, draws, planned.forecast);
    } catch (NumericalFailure& failure) {
      failure.diagnostic.message.insert(0, prefix);
      throw;
    }
    return std::move(planned.forecast);
  }

  // Of the last forecast, unless the draws came from a file.
  const std::optional<PosteriorSample>& sample() const { return sample_; }
  bool is_trusted() const { return is_trusted_; }

 private:
  DrawTable draw_for(const Problem& known, const std::string& prefix) {
    sample_ = sample_with_progress(known, options_);
    is_trusted_ = is_trusted_ && sample_->is_trusted;
    log_.add(sample_->warnings, prefix);
    DrawTable draws{{}, sample_->table()};
    for (const Marginal& it : sample_->marginals) draws.names.push_back(it.name);
    return draws;
  }

  // Saved draws may be those of other data, or of another model with the same names.
  void warn_of_misfit(Problem known, const DrawTable& draws, std::span<const double> variances) {
    constexpr std::size_t most_checked = 50;
    const auto latest = known.fitted().last(std::min(known.fitted_count, most_checked));
    known.data = {latest.begin(), latest.end()};
    const auto predictions =
        predict_with_noise(known, draws.values, variances, options_.search.seed, options_.search.threads);
    ForecastScore score;
    for (std::size_t i = 0; i < predictions.size(); ++i) score.add(predictions[i], known.data[i].value);
    if (score.coverage(2) >= 0.4) return;
    log_.add(
        {{Severity::Warning,
          {},
          fmt::format("the saved draws do not fit these data: only {:.0f}% of the latest values lie in their "
                      "95% intervals",
                      100 * score.coverage(2)),
          "use the model, the settings and the rows that they were made with, or leave out --posterior"}});
  }

  void predict(Problem known, const DrawTable& draws, Forecast& forecast) {
    const FitOptions& shared = options_.search;
    std::vector<Diagnostic> warnings;
    const DrawTable own = draws.taken_by(known.model, known.model, warnings);
    known.estimated = own.pinned_in(known.model);
    if (!arguments_.relative_tolerance) {
      known.run.relative_tolerance = sample_ ? std::min(sample_->tolerance, 1e-7) : 1e-8;
    }
    const std::vector<double> variances = draw_variances(known, own.values, shared.seed, shared.threads);

    Problem ahead = projected_;
    const DrawTable taken = draws.taken_by(ahead.model, known.model, warnings);
    log_.add(warnings);
    ahead.estimated = taken.pinned_in(ahead.model);
    ahead.run = known.run;
    ahead.fitted_count = known.fitted_count;
    if (saved_) warn_of_misfit(known, own, variances);
    if (const auto t = arguments_.forecast.what_if.empty()
                           ? std::nullopt
                           : first_parting(known, own.draw(0), ahead, taken.draw(0))) {
      log_.add({{Severity::Warning,
                 {},
                 fmt::format("--what-if changes the past too, from about t = {}, so the forecast does not go "
                             "on from the data",
                             moment(known.model.calendar, *t)),
                 "for a change from now on, give the scenario an event after the last row"}});
    }
    ahead.data.clear();
    for (const Forecast::Entry& entry : forecast.entries) ahead.data.push_back(entry.datum);
    const std::vector<Prediction> predictions =
        predict_with_noise(ahead, taken.values, variances, shared.seed, shared.threads);
    for (std::size_t i = 0; i < predictions.size(); ++i) forecast.entries[i].prediction = predictions[i];
  }

  const Arguments& arguments_;
  const PosedProblem& posed_;
  const SampleOptions& options_;
  WarningLog& log_;
  Problem projected_;
  std::optional<DrawTable> saved_;
  std::optional<PosteriorSample> sample_;
  bool is_trusted_ = true;
};

void add_fitted_rows(const Problem& problem, Forecast& forecast) {
  std::vector<Forecast::Entry> fitted;
  for (const Datum& datum : problem.fitted()) fitted.push_back({datum});
  forecast.entries.insert(forecast.entries.begin(), fitted.begin(), fitted.end());
}

std::string hub_location(const Arguments& arguments) {
  if (arguments.forecast.location) return *arguments.forecast.location;
  const auto& conditions = arguments.data.conditions;
  const auto first = std::ranges::find_if(
      conditions, [](const std::string& it) { return it.find("!=") == std::string::npos; });
  return first == conditions.end() ? "" : filter_from("--where", *first).value;
}

std::optional<ResultFile> open_hub(const Arguments& arguments, const std::vector<std::string>& inputs) {
  const auto& path = arguments.forecast.hub_file;
  if (!path) return std::nullopt;
  require_apart("--hub", path, "-o", arguments.output);
  require_apart("--hub", path, "--plot", arguments.plot);
  require_apart("--hub", path, "--save", arguments.save);
  return std::optional<ResultFile>(std::in_place, path, inputs);
}

std::vector<plot::ResultTable> tables_of(const ForecastReport& report, const Forecaster& forecaster,
                                         bool with_rows) {
  std::vector<plot::ResultTable> tables;
  if (forecaster.sample() && !report.is_backtest) tables.push_back(sample_table(*forecaster.sample()));
  if (with_rows) std::ranges::move(report.forecast_tables(), std::back_inserter(tables));
  std::ranges::move(report.score_tables(), std::back_inserter(tables));
  return tables;
}

void write_forecast(const Arguments& arguments, const ForecastReport& report, const Forecaster& forecaster,
                    const Json& members, ResultFile& result) {
  if (arguments.json) {
    Json whole = report.json();
    if (forecaster.sample() && !report.is_backtest) whole.update(sample_json(*forecaster.sample()));
    if (forecaster.sample()) whole["trusted"] = forecaster.is_trusted();
    whole.update(members);
    return result.write(json_line(whole));
  }
  result.write(result.is_for_people() ? report.terminal_picture(arguments.logarithmic, result.shows_colour())
                                      : report.csv());
  show_tables(tables_of(report, forecaster, result.is_for_people()), result);
}

}  // namespace

Status forecast_command(const Arguments& arguments) {
  const ForecastFlags& flags = arguments.forecast;
  SampleOptions options = sample_options(arguments);
  WarningLog log;
  std::vector<PosedProblem> all =
      pose_problems(arguments, flags.posterior_file ? Unknowns::Given : Unknowns::Sampled, log);
  PosedProblem& posed = all.front();
  const std::string summary = data_summary(posed);
  require_priors(posed.problem, options);
  if (flags.ahead && !flags.backtests) add_unobserved(posed.problem);
  std::vector<PlannedForecast> plans = plan_forecasts(arguments, posed, log);
  if (arguments.plot && !flags.backtests) add_fitted_rows(posed.problem, plans.front().forecast);
  Forecaster forecaster(arguments, posed, options, log);
  for (const PlannedForecast& it : plans) forecaster.require_room(it.forecast);

  std::vector<std::string> inputs = inputs_of(arguments, all);
  if (flags.posterior_file) inputs.push_back(*flags.posterior_file);
  ResultFile result(arguments, inputs);
  PlotFile picture(arguments, inputs);
  std::optional<ResultFile> saved = open_saved(arguments, inputs);
  std::optional<ResultFile> hub = open_hub(arguments, inputs);
  if (!flags.posterior_file) {
    print_note(summary);
    log.add(warn_of_changed_past(posed));
  } else if (arguments.fit.held_out > 0) {
    log.add({{Severity::Warning,
              {},
              "the scores are fair only if the draws were made without the held-out rows",
              "give 'epic sample' the same --holdout"}});
  }
  options.search.seed = seed_of(arguments);

  std::vector<Forecast> forecasts;
  for (PlannedForecast& it : plans) forecasts.push_back(forecaster.carry_out(std::move(it)));
  const ForecastReport report{posed.problem, forecasts, flags.backtests.has_value()};
  log.add(report.warnings());
  if (saved) write_draws(*forecaster.sample(), posed.problem.model.calendar, *saved);
  if (hub && hub_location(arguments).empty()) {
    log.add({{Severity::Warning, {}, "the hubs' table has no location", "give one with --location"}});
  }
  if (hub) hub->write(report.hub_csv(hub_location(arguments)));
  if (picture) {
    posed.loaded.diagnostics = log.all();
    plot::Figure figure = plot::forecast_figure(posed.problem, forecasts, arguments.logarithmic);
    for (const auto* list : {&arguments.scenarios, &flags.what_if}) {
      figure.title += list->empty() ? "" : ", under " + join_words(*list);
    }
    picture.write(figure, posed.loaded, tables_of(report, forecaster, true), {"Made by " + summary + "."});
  }
  write_forecast(arguments, report, forecaster,
                 {{"seed", options.search.seed}, {"diagnostics", diagnostics_json(log.all())}}, result);
  picture.commit();
  if (saved) saved->commit();
  if (hub) hub->commit();
  result.commit();
  return Status::Done;
}

}  // namespace epic::cli
