#include <algorithm>
#include <set>
#include "report/fit_report.hpp"
#include "report/forecast_report.hpp"
#include "report/groups_report.hpp"
#include "report/sample_report.hpp"
#include "report/score_report.hpp"
#include "services/inference/estimation.hpp"
#include "services/inference/petab.hpp"
#include "tasks/task.hpp"

namespace epic::tasks {
namespace {

using namespace services;

constexpr auto json_of_one = [](const auto& it) { return report::json_of(it); };
constexpr auto rows_of_one = [](const auto& it) { return report::rows_of(it); };
constexpr auto tables_of_one = [](const auto& it) { return report::tables_of(it); };

// What the tasks that pair a model with data share.
class InferenceTask : public Task {
 public:
  ModelRequest* model() override { return &problem().model; }
  TableSource* data() override { return &problem().data.table; }

 protected:
  virtual ProblemRequest& problem() = 0;

  void add_problem(Options& options, SearchRequest& search, const char* name) {
    const bool is_fit = std::string_view(name) == "fit";
    const char* others = std::string_view(name) == "sample"
                             ? "The model, and then the data; or a PEtab problem's YAML file"
                             : "One model or several, and then the data";
    options.add("FILES", "", operands_,
                is_fit ? "One model or several, and then the data; or a PEtab problem's YAML file" : others);
    options.add("estimate", "NAMES", problem().estimated,
                is_fit ? "What is unknown, as in beta,gamma=0..1"
                       : "What is unknown, as in 'beta=0..5,gamma~lognormal(0,1)'");
    options.add("holdout", "N", problem().held_out, "Leave the last N rows unseen, and score them");
    options.add("starts", "N", search.starts, "How many starting points to search from (default 20)");
    options.add("max_evaluations", "N", search.max_evaluations,
                "Give up a start after so many solutions (default 500)");
    options.add("show", "EXPRS", problem().shown,
                "Give these at each row's time, with intervals, as in 'Rt()'");
    options.add("by", "COL", groups.column, "Take the rows with each label in this column on their own");
    options.add("groups", "FILE", groups.values, "A table with each label's values, such as its population");
    options.add("shard", "K/N", search.shard, "Do only part K of N of the groups, dates, chains or starts");
    options.add_pairing(problem());
    options.add_changes(problem().model, search.seed, context);
    options.add_solver(problem().solver);
    options.add("particles", "N", problem().particles,
                "How many a stochastic method's filter has (default: chosen)");
  }

  void add_sampler(Options& options, SampleRequest& request) {
    options.add("draws", "N", request.draws, "How many draws each chain keeps (default 1000)");
    options.add("warmup", "N", request.warmup, "How many moves tune it first (default 300)");
    options.add("chains", "N", request.chains, "How many chains (default 4)");
    options.add("acceptance", "X", request.acceptance,
                "The acceptance to tune the step to (default 0.8, or 0.95 if needed)");
    options.add("approximate", "", request.approximates, "Use a quick approximation in place of chains");
    options.add("save", "FILE", save_path, "Write the draws, for ⟨sweep(from)⟩ and ⟨compare(from)⟩");
  }

  void add_data_and_plot(Options& options) {
    options.add_selection(problem().data);
    add_plot(options);
    options.add_population(problem().data);
    for (Option& it : options.list) {
      it.set = [this, name = it.name, set = std::move(it.set)](OptionValue value) {
        given_.insert(name);
        set(std::move(value));
      };
    }
  }

  /// Whether the one operand is a PEtab problem. Throws TaskError for what that says itself.
  bool takes_petab() {
    static const std::set<std::string> allowed{
        "FILES",      "starts",     "max_evaluations", "seed",   "threads",
        "set",        "params",     "method",          "dt",     "rtol",
        "atol",       "max_steps",  "profile",         "priors", "evaluate",
        "save",       "plot",       "draws",           "warmup", "chains",
        "acceptance", "approximate"};
    if (!is_petab_path(data()->path)) return false;
    if (!model()->path.empty() || model()->opened) {
      throw usage_error("a PEtab problem names its own model", "give only its YAML file");
    }
    for (const std::string& name : given_) {
      if (!allowed.contains(name)) {
        throw usage_error(option_mark(name) + " does not work with a PEtab problem",
                          "its tables say what is fitted to what");
      }
    }
    return true;
  }

  /// The operands are the model, further models, and then the data. Returns the further ones.
  std::vector<std::string> place_operands() {
    if (operands_.empty()) return {};
    data()->path = operands_.back();
    if (operands_.size() == 1) return {};
    model()->path = operands_.front();
    return {operands_.begin() + 1, operands_.end() - 1};
  }

  template <class Result>
  void take_status(const Grouped<Result>& result) {
    has_partial_result = !result.failures.empty();
    if (has_partial_result) status = ExitStatus::Numerical;
  }

  GroupRequest groups;

 private:
  std::vector<std::string> operands_;
  std::set<std::string> given_;
};

class FitTask final : public InferenceTask {
 public:
  void declare(Options& options) override {
    add_problem(options, request_.search, "fit");
    options.add("profile", "", request_.profiles, "Give likelihood intervals");
    options.add("priors", "", request_.uses_priors, "Find the posterior's mode, and not the likelihood's");
    options.add("evaluate", "", request_.only_evaluates,
                "Give the log-likelihood at the model's values, with no search");
    options.add("filters", "N", request_.filters,
                "How many particle filters give the log-likelihood (default 10)");
    options.add("iterations", "N", request_.iterations,
                "How many passes iterated filtering makes (default 40)");
    options.add("save", "FILE", save_path, "Write the estimates, for ⟨params⟩");
    add_data_and_plot(options);
    add_log(options);
  }

  Json json() const override { return report::grouped_json(result_, json_of_one); }
  std::string text(const Screen& screen) const override {
    return result_.column ? summary(screen) : report::text_of(result_.first(), screen, logarithmic);
  }
  std::string summary(const Screen& screen) const override {
    return report::titled_tables(report::grouped_tables(result_, tables_of_one), screen);
  }
  std::string csv() const override { return report::grouped_csv(result_, rows_of_one); }

 private:
  ProblemRequest& problem() override { return request_.problem; }

  void execute(Format /*format*/, RowSink& /*rows*/) override {
    require_apart(groups.column.has_value(), "⟨by⟩", save_path.has_value(), "⟨save⟩");
    request_.other_models = place_operands();
    request_.records_curves = draws_figure;
    take_status(result_ = takes_petab()
                              ? as_one_group<FitResult>(groups, [&] { return fit_petab(request_, context); })
                              : fit(request_, groups, context));
  }

  std::optional<report::Page> page() const override {
    return report::grouped_page(result_,
                                [&](const FitResult& it) { return report::page_of(it, logarithmic); });
  }
  void write_saved(OutputFile& file) override {
    file.write(report::saved_estimates(result_.first(), invocation));
  }

  FitRequest request_;
  Grouped<FitResult> result_;
};

class SampleTask final : public InferenceTask {
 public:
  void declare(Options& options) override {
    add_problem(options, request_.search, "sample");
    add_sampler(options, request_);
    add_data_and_plot(options);
  }

  Json json() const override { return report::grouped_json(result_, json_of_one); }
  std::string text(const Screen& screen) const override {
    return summary(screen) +
           (save_path ? ""
                      : '\n' + screen.hint("For the draws as CSV, add ⟨save FILE⟩, or pipe the output."));
  }
  std::string summary(const Screen& screen) const override {
    return report::titled_tables(report::grouped_tables(result_, tables_of_one), screen);
  }
  std::string aside() const override { return summary({}); }

 private:
  ProblemRequest& problem() override { return request_.problem; }

  void execute(Format format, RowSink& rows) override {
    if (!place_operands().empty()) {
      throw usage_error("only ⟨fit()⟩ and ⟨forecast()⟩ take several models",
                        "give one model, and then the file of data");
    }
    take_status(result_ = takes_petab() ? as_one_group<SampleResult>(
                                              groups, [&] { return sample_petab(request_, context); })
                                        : sample(request_, groups, context));
    if (format == Format::Csv || format == Format::Arrays) write_draws(rows);
  }

  void write_draws(RowSink& rows) const {
    std::vector<report::Draws> all;
    for (const auto& [label, it] : result_.groups) {
      all.push_back({label, &it.sample, &it.fitted.problem.model});
    }
    report::write_draws(result_.column, all, rows);
  }

  std::optional<report::Page> page() const override {
    return report::grouped_page(result_, [](const SampleResult& it) { return report::page_of(it); });
  }
  void write_saved(OutputFile& file) override {
    report::TextRows rows(file, Format::Csv);
    write_draws(rows);
  }

  SampleRequest request_;
  Grouped<SampleResult> result_;
};

class ForecastTask final : public InferenceTask {
 public:
  void declare(Options& options) override {
    add_problem(options, request_.sample.search, "forecast");
    options.add("ahead", "TIME", request_.ahead, "How far past the last fitted row: 28, 4*week or a date");
    options.add("backtest", "N", request_.backtests,
                "Forecast from so many past dates, and score the forecasts");
    options.add("every", "TIME", request_.every, "The time between those dates (default: ⟨ahead⟩)");
    options.add("what_if", "NAME", request_.what_if, "Apply a scenario to the forecast, and not to the fit");
    options.add("posterior", "FILE", request_.posterior, "Use saved draws, and do not sample");
    options.add("mix", "MODEL", request_.other_models,
                "Mix in this model, as naming it before the data does");
    options.add("weights", "LIST", request_.weights,
                "Those of the models: equal, as 3,1, or backtest:N for N past dates");
    options.add("hub", "FILE", hub_path, "Write the forecast hubs' long table of quantiles");
    options.add("location", "CODE", request_.location, "Its location (default: the value of ⟨where⟩)");
    options.add("hub_config", "FILE", submission_.config,
                "Make it a valid submission, by the hub's tasks.json");
    options.add("target", "NAME", submission_.targets, "The hub's target, or OBSERVATION=NAME");
    options.add("reference_date", "DATE", submission_.reference_date, "That of the hub's round");
    add_sampler(options, request_.sample);
    add_data_and_plot(options);
    add_log(options);
  }

  Json json() const override {
    Json all = report::grouped_json(result_, json_of_one);
    if (result_.column) all["scores"] = report::pooled_scores_json(result_);
    return all;
  }
  std::string text(const Screen& screen) const override {
    return result_.column ? summary(screen) : report::text_of(result_.first(), screen, logarithmic);
  }
  std::string summary(const Screen& screen) const override {
    if (!result_.column) return report::titled_tables(report::tables_of(result_.first(), true), screen);
    auto tables = report::grouped_tables(result_, report::outlook_tables);
    std::ranges::move(report::pooled_score_tables(result_), std::back_inserter(tables));
    return report::titled_tables(tables, screen);
  }
  std::string csv() const override { return report::grouped_csv(result_, rows_of_one); }
  std::string aside() const override {
    return report::titled_tables(
        result_.column ? report::pooled_score_tables(result_) : report::tables_of(result_.first(), false),
        {});
  }

 private:
  ProblemRequest& problem() override { return request_.sample.problem; }

  void execute(Format /*format*/, RowSink& /*rows*/) override {
    const std::vector<std::string> others = place_operands();
    if (is_petab_path(data()->path)) {
      throw usage_error("⟨forecast()⟩ does not work with a PEtab problem", "use ⟨fit()⟩ or ⟨sample()⟩");
    }
    request_.other_models.insert(request_.other_models.begin(), others.begin(), others.end());
    require_apart(request_.backtests.has_value(), "⟨backtest⟩", save_path.has_value(), "⟨save⟩");
    require_apart(request_.posterior.is_given(), "⟨posterior⟩", save_path.has_value(), "⟨save⟩");
    require_apart(!request_.other_models.empty(), "a mixture of models", save_path.has_value(), "⟨save⟩");
    if ((request_.location || !submission_.config.empty()) && !hub_path) {
      throw usage_error(request_.location ? "⟨location⟩ requires ⟨hub⟩" : "⟨hub_config⟩ requires ⟨hub⟩",
                        "name a file for the hubs' table");
    }
    if (!submission_.config.empty()) request_.submission = submission_;
    if (!request_.submission && (!submission_.targets.empty() || submission_.reference_date)) {
      throw usage_error("⟨target⟩ and ⟨reference_date⟩ require ⟨hub_config⟩", "name the hub's tasks.json");
    }
    request_.predicts_fitted_rows = draws_figure;
    request_.keeps_draws = save_path.has_value();
    take_status(result_ = forecast(request_, groups, context));
  }

  std::optional<report::Page> page() const override {
    return report::grouped_page(result_, [&](const ForecastResult& it) {
      return report::page_of(it, request_.what_if, logarithmic);
    });
  }

  void write_saved(OutputFile& file) override {
    std::vector<report::Draws> all;
    for (const auto& [label, it] : result_.groups) {
      all.push_back({label, it.samples.data(), &it.fitted.problem.model});
    }
    report::TextRows rows(file, Format::Csv);
    report::write_draws(result_.column, all, rows);
  }

  void write_hub(OutputFile& file) override {
    if (!request_.submission && !result_.column && result_.first().location.value_or("").empty()) {
      context.warn("the hubs' table has no location", "give one with ⟨location⟩");
    }
    file.write(report::hub_csv(result_));
  }

  ForecastRequest request_;
  SubmissionRequest submission_;
  Grouped<ForecastResult> result_;
};

class ScoreTask final : public Task {
 public:
  void declare(Options& options) override {
    options.add("FORECASTS", "", request_.forecasts,
                "Files in the forecast hubs' format, or folders of them");
    options.add("truth", "FILE", request_.truth, "The values that were observed");
    options.add("baseline", "FORECASTS", request_.baseline, "Give scores relative to this model's");
    options.add("target", "NAME", request_.target, "Which to score, if the forecasts have several");
    options.add("column", "COL", request_.column,
                "The truth's column of values (default: value or observation)");
    options.add("locations", "COL", request_.locations, "Its column of locations (default: location)");
    options.add_choice<int>("horizon_unit", request_.step_days, {{"day", 1}, {"week", 7}},
                            "For forecasts without a column target_end_date");
    options.add_choice<Breakdown>(
        "by", by_,
        {{"date", Breakdown::ByDate}, {"horizon", Breakdown::ByHorizon}, {"location", Breakdown::ByLocation}},
        "Break the table and the plot down by this");
    options.add_reading(request_.truth.reading);
    add_plot(options);
  }
  TableSource* data() override { return &request_.truth; }

  Json json() const override { return report::json_of(result_); }
  std::string text(const Screen& screen) const override {
    return report::titled_tables(report::tables_of(result_, by_), screen);
  }
  std::string csv() const override { return report::csv_table(report::rows_of(result_, by_)); }

 private:
  void execute(Format /*format*/, RowSink& /*rows*/) override { result_ = score(request_, context); }

  std::optional<report::Page> page() const override {
    const bool has_dates = result_.by(Breakdown::ByDate).size() > 1;
    return report::page_of(result_, by_.value_or(has_dates ? Breakdown::ByDate : Breakdown::ByHorizon));
  }

  ScoreRequest request_;
  std::optional<Breakdown> by_;
  ScoreResult result_;
};

}  // namespace

std::span<const TaskKind> inference_tasks() {
  static constexpr std::array<TaskKind, 4> all{{
      {"fit", "Estimate a model's values from data, and rank models", make_task<FitTask>},
      {"sample", "Draw from the posterior of a model's values", make_task<SampleTask>},
      {"forecast", "Forecast the observations with intervals, and score forecasts", make_task<ForecastTask>},
      {"score", "Score anyone's forecasts in the hubs' format", make_task<ScoreTask>},
  }};
  return all;
}

}  // namespace epic::tasks
