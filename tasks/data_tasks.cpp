#include <filesystem>

#include "plot/data_figures.hpp"
#include "plot/posterior_figures.hpp"
#include "report/data_report.hpp"
#include "report/fit_report.hpp"
#include "report/forecast_report.hpp"
#include "report/sample_report.hpp"
#include "report/trajectory_report.hpp"
#include "report/waves_report.hpp"
#include "services/inference/waves.hpp"
#include "tasks/task.hpp"

namespace epic::tasks {
namespace {

using namespace services;

constexpr const char* file_help = "A CSV file or a workbook, perhaps compressed, or - for standard input";
constexpr const char* plot_help = "Draw as .svg or .png, or report as .html";

class DataTask final : public Task {
 public:
  void declare(Options& options) override {
    options.add("FILE", "", request_.table, file_help);
    options.add("column", "COL", columns_, "The column of values");
    options.add("by", "COL", by_, "Give a series for each label in this column");
    options.add_selection(request_);
    add_plot(options, plot_help);
    options.add_population(request_);
    add_log(options);
  }
  TableSource* data() override { return &request_.table; }

  Json json() const override { return report::json_of(result_); }
  std::string text(const Screen& screen) const override {
    return report::text_of(result_, screen, logarithmic);
  }
  std::string csv() const override { return report::csv_of(result_); }

 private:
  void execute(Format /*format*/, RowSink& /*rows*/) override {
    result_ = read_data(request_, columns_, by_, context);
    if (draws_figure && !result_.series) {
      throw usage_error("there is nothing to plot", "name a column with ⟨column⟩");
    }
  }

  std::optional<report::Page> page() const override {
    report::Page page{
        plot::data_figure(std::filesystem::path(request_.table.path).stem().string(), *result_.series)};
    page.figure.logarithmic = logarithmic;
    return page;
  }

  DataRequest request_;
  std::vector<std::string> columns_;
  std::optional<std::string> by_;
  DataResult result_;
};

class WavesTask final : public Task {
 public:
  void declare(Options& options) override {
    options.add("FILE", "", request_.data.table, file_help);
    options.add("column", "COL", request_.columns, "The column of values");
    options.add("population", "N", request_.populations,
                "Divide by this; one for each place, as in Japan=125591188");
    options.add("wave", "FIRST:LAST", request_.waves, "Set a wave by hand, in days or dates");
    options.add("growth", "FIRST:LAST", request_.growth, "The days of a wave's exponential fit");
    options.add("fragments", "N", request_.fragments, "How many straight fragments (default: by the BIC)");
    options.add("recovery", "X", request_.recovery_rate,
                "The starting SIR's recovery rate (default 0.1 a day)");
    options.add("save", "FILE", save_path, "Write the starting SIR, for ⟨params⟩");
    options.add("save_wave", "N", saved_wave_, "Of this wave (default 1)");
    options.add("names", "LIST", saved_names_, "Under these names (default a,b,S,I,R)");
    options.add_selection(request_.data);
    add_plot(options, plot_help);
  }
  TableSource* data() override { return &request_.data.table; }

  Json json() const override { return report::waves_json(result_.studies); }
  std::string text(const Screen& screen) const override {
    return report::titled_tables(report::waves_tables(result_.studies), screen);
  }
  std::string csv() const override { return report::waves_csv(result_.studies); }

 private:
  void execute(Format /*format*/, RowSink& /*rows*/) override { result_ = find_waves(request_, context); }

  std::optional<report::Page> page() const override {
    const std::string title = result_.column + (result_.studies.front().population ? " for each person" : "");
    return report::Page{plot::waves_figure(title, result_.studies), nullptr,
                        report::waves_tables(result_.studies)};
  }

  void write_saved(OutputFile& file) override {
    file.write(report::saved_sir(result_.studies, saved_wave_, saved_names_, invocation));
  }

  WavesRequest request_;
  double saved_wave_ = 1;
  std::string saved_names_ = "a,b,S,I,R";
  WavesResult result_;
};

// What the tasks that pair a model with data share.
class InferenceTask : public Task {
 public:
  ModelRequest* model() override { return &problem().model; }
  TableSource* data() override { return &problem().data.table; }

 protected:
  virtual ProblemRequest& problem() = 0;

  void add_problem(Options& options, SearchRequest& search, const char* name) {
    const bool is_fit = std::string_view(name) == "fit";
    options.add("FILES", "", operands_,
                is_fit ? "One model or several, and then the data" : "The model, and then the data");
    options.add("estimate", "NAMES", problem().estimated,
                is_fit ? "What is unknown, as in beta,gamma=0..1"
                       : "What is unknown, as in 'beta=0..5,gamma~lognormal(0,1)'");
    options.add("holdout", "N", problem().held_out, "Leave the last N rows unseen, and score them");
    options.add("starts", "N", search.starts, "How many starting points to search from (default 20)");
    options.add("max_evaluations", "N", search.max_evaluations,
                "Give up a start after so many solutions (default 500)");
    options.add("show", "EXPRS", problem().shown,
                "Give these at each row's time, with intervals, as in 'Rt()'");
    options.add_pairing(problem());
    options.add_changes(problem().model, search.seed, context);
    options.add_solver(problem().solver, name);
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
    add_plot(options, plot_help);
    options.add_population(problem().data);
  }

  /// The operands are the model, further models, and then the data. Returns the further ones.
  std::vector<std::string> place_operands() {
    if (operands_.empty()) return {};
    data()->path = operands_.back();
    if (operands_.size() == 1) return {};
    model()->path = operands_.front();
    return {operands_.begin() + 1, operands_.end() - 1};
  }

  void place_single_model() {
    if (place_operands().empty()) return;
    throw usage_error("only ⟨fit()⟩ takes several models", "give one model, and then the file of data");
  }

  static void save_draws(const PosteriorSample& sample, const FitProblem& fitted, OutputFile& file) {
    report::TextRows rows(file, Format::Csv);
    report::write_draws(sample, fitted.problem.model, rows);
  }

 private:
  std::vector<std::string> operands_;
};

class FitTask final : public InferenceTask {
 public:
  void declare(Options& options) override {
    add_problem(options, request_.search, "fit");
    options.add("profile", "", request_.profiles, "Give likelihood intervals");
    options.add("priors", "", request_.uses_priors, "Find the posterior's mode, and not the likelihood's");
    options.add("evaluate", "", request_.only_evaluates,
                "Give the log-likelihood at the model's values, with no search");
    options.add("save", "FILE", save_path, "Write the estimates, for ⟨params⟩");
    add_data_and_plot(options);
    add_log(options);
  }

  Json json() const override { return report::json_of(result_); }
  std::string text(const Screen& screen) const override {
    return report::text_of(result_, screen, logarithmic);
  }
  std::string csv() const override { return report::csv_of(result_); }

 private:
  ProblemRequest& problem() override { return request_.problem; }

  void execute(Format /*format*/, RowSink& /*rows*/) override {
    request_.other_models = place_operands();
    request_.records_curves = draws_figure;
    result_ = fit(request_, context);
  }

  std::optional<report::Page> page() const override { return report::page_of(result_, logarithmic); }
  void write_saved(OutputFile& file) override { file.write(report::saved_estimates(result_, invocation)); }

  FitRequest request_;
  FitResult result_;
};

class SampleTask final : public InferenceTask {
 public:
  void declare(Options& options) override {
    add_problem(options, request_.search, "sample");
    add_sampler(options, request_);
    add_data_and_plot(options);
  }

  Json json() const override {
    Json all = report::sample_json(result_.sample);
    all.update(
        {{"seed", result_.seed}, {"origin", report::date_json(result_.fitted.problem.model.calendar, 0)}});
    report::add_trajectories(all, result_.trajectories, result_.fitted.problem.model.calendar, false);
    return all;
  }
  std::string text(const Screen& screen) const override {
    return report::titled_tables(report::tables_of(result_), screen) +
           (save_path ? ""
                      : '\n' + screen.hint("For the draws as CSV, add ⟨save FILE⟩, or pipe the output."));
  }
  std::string aside() const override { return report::titled_tables(report::tables_of(result_), {}); }

 private:
  ProblemRequest& problem() override { return request_.problem; }

  void execute(Format format, RowSink& rows) override {
    place_single_model();
    result_ = sample(request_, context);
    if (format == Format::Csv || format == Format::Arrays) {
      report::write_draws(result_.sample, result_.fitted.problem.model, rows);
    }
  }

  std::optional<report::Page> page() const override {
    return report::Page{result_.trajectories.empty()
                            ? plot::sample_figure(result_.fitted.problem.model, result_.sample)
                            : plot::trajectory_figure(result_.fitted.problem.model, result_.trajectories),
                        &result_.fitted.loaded,
                        report::tables_of(result_),
                        {"Made by " + result_.fitted.summary() + "."}};
  }
  void write_saved(OutputFile& file) override { save_draws(result_.sample, result_.fitted, file); }

  SampleRequest request_;
  SampleResult result_;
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
    options.add("hub", "FILE", hub_path, "Write the forecast hubs' long table of quantiles");
    options.add("location", "CODE", location_, "Its location (default: the value of ⟨where⟩)");
    add_sampler(options, request_.sample);
    add_data_and_plot(options);
    add_log(options);
  }

  Json json() const override { return report::json_of(result_); }
  std::string text(const Screen& screen) const override {
    return report::text_of(result_, screen, logarithmic);
  }
  std::string csv() const override { return report::csv_of(result_); }
  std::string aside() const override { return report::titled_tables(report::tables_of(result_, false), {}); }

 private:
  ProblemRequest& problem() override { return request_.sample.problem; }

  void execute(Format /*format*/, RowSink& /*rows*/) override {
    require_apart(request_.backtests.has_value(), "⟨backtest⟩", save_path.has_value(), "⟨save⟩");
    require_apart(request_.posterior.is_given(), "⟨posterior⟩", save_path.has_value(), "⟨save⟩");
    if (location_ && !hub_path) {
      throw usage_error("⟨location⟩ requires ⟨hub⟩", "name a file for the hubs' table");
    }
    place_single_model();
    request_.predicts_fitted_rows = draws_figure;
    result_ = forecast(request_, context);
  }

  std::optional<report::Page> page() const override {
    report::Page page{
        plot::with_trajectories(plot::forecast_figure(result_.fitted.problem, result_.forecasts, logarithmic),
                                result_.trajectories, 1),
        &result_.fitted.loaded,
        report::tables_of(result_, true),
        {"Made by " + result_.summary + "."}};
    for (const auto* list : {&result_.fitted.request.scenarios, &request_.what_if}) {
      page.figure.title += list->empty() ? "" : ", under " + join_words(*list);
    }
    return page;
  }

  void write_saved(OutputFile& file) override { save_draws(*result_.sample, result_.fitted, file); }

  void write_hub(OutputFile& file) override {
    for (const Filter& filter : selection_from(problem().data).filters) {
      if (!location_ && filter.picks()) location_ = filter.value;
    }
    if (location_.value_or("").empty()) {
      context.warn("the hubs' table has no location", "give one with ⟨location⟩");
    }
    file.write(report::hub_csv(result_, location_.value_or("")));
  }

  ForecastRequest request_;
  std::optional<std::string> location_;
  ForecastResult result_;
};

}  // namespace

std::span<const TaskKind> data_tasks() {
  static constexpr std::array<TaskKind, 5> all{{
      {"data", "Print a series as epic reads it, or describe a file", make_task<DataTask>},
      {"waves", "Find the waves in a cumulative series, and their growth", make_task<WavesTask>},
      {"fit", "Estimate a model's values from data, and rank models", make_task<FitTask>},
      {"sample", "Draw from the posterior of a model's values", make_task<SampleTask>},
      {"forecast", "Forecast the observations with intervals, and score forecasts", make_task<ForecastTask>},
  }};
  return all;
}

}  // namespace epic::tasks
