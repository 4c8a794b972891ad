#include <fmt/core.h>

#include "plot/sweep_figure.hpp"
#include "report/analysis_report.hpp"
#include "report/bifurcation_report.hpp"
#include "report/comparison_report.hpp"
#include "report/run_report.hpp"
#include "report/sensitivity_report.hpp"
#include "report/solution_report.hpp"
#include "services/questions/solve.hpp"
#include "tasks/task.hpp"

namespace epic::tasks {
namespace {

using namespace services;

// What the tasks on one model share.
template <class ServiceRequest>
class ModelTask : public Task {
 public:
  ModelRequest* model() override { return &request.model; }

 protected:
  void add_model_and_solver(Options& options, std::optional<std::uint64_t>& seed,
                            const char* only_equations) {
    options.add_model(request.model);
    options.add_changes(request.model, seed, context);
    options.add_times(request.solver);
    options.add_solver(request.solver, only_equations);
  }

  void add_figure(Options& options, OutputRequest& outputs) {
    options.add("show", "EXPRS", outputs.columns,
                "The columns or curves, as in 'I,S/N,incidence(infection)'");
    add_plot(options, "Draw the run as .svg or .png, or report on it as .html");
    add_log(options);
    options.add("phase", "X,Y", outputs.phase, "Plot one expression against another, as in S,I");
  }

  void require_figure_for(const OutputRequest& outputs) const {
    if (outputs.phase && !draws_figure) {
      throw usage_error("⟨phase⟩ needs a file to draw in", "add ⟨plot phase.svg⟩");
    }
  }

  void require_whole_figure(const EnsembleRequest& ensemble) const {
    if (ensemble.shard && draws_figure) {
      throw usage_error("a shard has only a part of the picture", "leave out ⟨plot⟩ or ⟨shard⟩");
    }
  }

  report::Page scaled(report::Page page) const {
    page.figure.logarithmic = logarithmic;
    return page;
  }

  ServiceRequest request;
  /// For the tasks in which nothing is random.
  std::optional<std::uint64_t> unused_seed;
};

class RunTask final : public ModelTask<RunRequest> {
 public:
  void declare(Options& options) override {
    add_model_and_solver(options, request.ensemble.seed, nullptr);
    add_figure(options, request.outputs);
    options.add_replication(request.ensemble);
    options.add_measures(request.outputs.measures);
    options.add("observations", "", request.outputs.observations,
                "Make up data: a column for each 'observe', with its noise");
  }

  Json json() const override {
    return std::visit([](const auto& it) { return report::json_of(it); }, result_);
  }
  std::string text(const Screen& screen) const override {
    return std::visit([&](const auto& it) { return report::text_of(it, screen, logarithmic); }, result_);
  }

 private:
  void execute(Format format, RowSink& rows) override {
    require_figure_for(request.outputs);
    require_whole_figure(request.ensemble);
    const bool is_random = needs_random_runs(request);
    request.recording = {.rows = format != Format::Text,
                         .summary = format == Format::JsonObject || (is_random && format != Format::Arrays),
                         .overview = (format == Format::Text && request.outputs.measures.empty()) ||
                                     (writes_report() && !is_random)};
    using enum TrajectoryLayout::Kind;
    if (draws_figure) request.recording.trajectory = request.outputs.phase ? Phase : ByStratum;
    is_random ? make_stochastic_runs(format, rows) : solve_equations(format, rows);
  }

  void solve_equations(Format format, RowSink& rows) {
    const RunResult& result = result_.emplace<RunResult>(run_equations(request, context, rows));
    if (!result.measures || format == Format::JsonObject || format == Format::Text) return;
    rows.begin({result.loaded->model->name, result.measures->names});
    rows.add(result.measures->values);
  }

  void make_stochastic_runs(Format format, RowSink& rows) {
    const StochasticResult& result =
        result_.emplace<StochasticResult>(run_stochastic(request, context, rows));
    if (result.failures && result.failures->count > 0) status = ExitStatus::Numerical;
    if (result.extinction && !result.overview && format != Format::JsonObject) {
      context.note(report::sentence_on(result.extinction));
    }
  }

  std::optional<report::Page> page() const override {
    return scaled(std::visit(
        [&](const auto& it) { return report::page_of(it, request.outputs.phase.has_value()); }, result_));
  }

  std::variant<RunResult, StochasticResult> result_;
};

class AnalyzeTask final : public ModelTask<AnalyzeRequest> {
 public:
  void declare(Options& options) override {
    add_model_and_solver(options, unused_seed, "analyze");
    options.add("vary", "NAME=LOW:HIGH", request.varied,
                "Follow the equilibria as this value changes, and find bifurcations");
    add_figure(options, request.outputs);
  }

  Json json() const override {
    Json all = report::analysis_json(*result_.loaded.model, result_.analysis);
    if (result_.diagram) all.update(report::json_of(*result_.loaded.model, *result_.diagram));
    return all;
  }
  std::string text(const Screen& screen) const override {
    return report::text_of(result_, screen) +
           (result_.diagram ? '\n' + report::titled_tables(report::tables_of(*result_.diagram), screen) : "");
  }

 private:
  void execute(Format /*format*/, RowSink& /*rows*/) override {
    require_figure_for(request.outputs);
    request.records_trajectory = draws_figure;
    result_ = analyze(request, context);
  }

  std::optional<report::Page> page() const override {
    if (result_.diagram) return scaled(report::page_of(result_.loaded, *result_.diagram));
    return scaled(report::page_of(result_, request.outputs.phase.has_value()));
  }

  AnalyzeResult result_;
};

class CompareTask final : public ModelTask<CompareRequest> {
 public:
  void declare(Options& options) override {
    add_model_and_solver(options, request.seed, nullptr);
    add_figure(options, request.outputs);
    options.add("combine", "", request.combines, "Compare every combination of the scenarios too");
    options.add("from", "FILE", request.draws, "Give intervals, over a table of draws");
    options.add_reading(request.draws.reading);
    options.add("runs", "N", request.runs,
                "Give intervals, over so many runs (default 1000 for a stochastic method)");
    options.add_measures(request.outputs.measures);
  }

  Json json() const override { return report::json_of(result_); }
  std::string text(const Screen& screen) const override { return report::text_of(result_, screen); }
  std::string csv() const override { return report::csv_of(result_); }

 private:
  void execute(Format /*format*/, RowSink& /*rows*/) override {
    require_apart(request.draws.is_given(), "⟨from⟩", logarithmic, "⟨log⟩");
    require_apart(request.runs.has_value(), "⟨runs⟩", logarithmic, "⟨log⟩");
    require_apart(is_stochastic(request.solver.method), "a stochastic ⟨method⟩", logarithmic, "⟨log⟩");
    require_figure_for(request.outputs);
    request.records_trajectories = draws_figure;
    result_ = compare(request, context);
  }

  std::optional<report::Page> page() const override {
    return scaled(report::page_of(result_, request.outputs.phase.has_value()));
  }

  CompareResult result_;
};

class SolveTask final : public ModelTask<SolveRequest> {
 public:
  void declare(Options& options) override {
    add_model_and_solver(options, unused_seed, "solve");
    options.add("for", "NAME[=LOW..HIGH]", request.unknowns, "A parameter or initial value to find");
    options.add("in", "LOW..HIGH", request.range,
                "Where to look (default: its bounds, or a thousandfold either way)");
    options.add("target", "EQUATION", request.target, "What must hold, as in 'final(S) = 0.513'");
    options.add("minimize", "MEASURE", request.minimised, "Find the values that make this least");
    options.add("maximize", "MEASURE", request.maximised, "Find the values that make this greatest");
    options.add("subject_to", "COMPARISON", request.constraints, "A constraint, as in 'peak(H) <= 500'");
    options.add("starts", "N", request.starts, "How many starting points to search from (default 8)");
    options.add("from", "FILE", request.draws, "Take the measures over a table of draws");
    options.add_reading(request.draws.reading);
    options.add("stats", "NAME", request.statistic,
                "The objective's statistic over them, such as q90 (default mean)");
    options.add("chance", "P", request.chance, "The share of them in which each constraint has to hold");
  }

  Json json() const override {
    return std::visit([](const auto& it) { return report::json_of(it); }, result_);
  }
  std::string text(const Screen& screen) const override {
    return std::visit([&](const auto& it) { return report::text_of(it, screen); }, result_);
  }
  std::string csv() const override {
    return std::visit([](const auto& it) { return report::csv_table(report::rows_of(it)); }, result_);
  }

 private:
  void execute(Format /*format*/, RowSink& /*rows*/) override {
    const bool is_found =
        request.seeks_optimum()
            ? result_.emplace<OptimumResult>(optimise(request, context)).objective.has_value()
            : result_.emplace<SolveResult>(solve(request, context)).value.has_value();
    if (!is_found) status = ExitStatus::Fault;
  }

  std::variant<SolveResult, OptimumResult> result_;
};

class SweepTask final : public ModelTask<SweepRequest> {
 public:
  void declare(Options& options) override {
    add_model_and_solver(options, request.ensemble.seed, nullptr);
    options.add("vary", "NAME=VALUES", request.design.varied,
                "LOW:HIGH:COUNT[:log], or a list; several make a grid");
    options.add("from", "FILE", request.design.table, "Take the sets from a table, one a row");
    options.add_reading(request.design.table.reading);
    options.add("sample", "N", request.design.sample_size, "Draw so many sets from bounds and priors");
    add_plot(options, "Draw curves or heat maps as .svg or .png, or a report as .html");
    add_log(options, "Plot the measures on a logarithmic scale");
    options.add_replication(request.ensemble);
    options.add_measures(request.measures);
    options.add("show", "EXPRS", request.columns,
                "Give each set's rows of these; with ⟨stats⟩, their bands over the sets");
  }

  Json json() const override { return report::json_of(result_); }
  std::string text(const Screen& /*screen*/) const override { return ""; }

 private:
  void execute(Format /*format*/, RowSink& rows) override {
    require_whole_figure(request.ensemble);
    std::optional<plot::SweepFigure> figure;
    const auto watch = [&](const MeasureTable& table) -> RowWatcher {
      const Replication& runs = table.replication;
      figure.emplace(table.model, table.design, runs.headings_for(table.measures),
                     runs.is_numbered ? runs.runs : 1);
      return std::bind_front(&plot::SweepFigure::add, &*figure);
    };
    if (draws_figure) request.watch = watch;
    request.records_trajectories = draws_figure;
    result_ = sweep(request, context, rows);
    if (result_.trajectories) page_ = scaled(report::page_of(result_));
    if (result_.failures.count > 0) status = ExitStatus::Numerical;
    if (figure) {
      page_ =
          report::Page{figure->finished(logarithmic), result_.loaded.get(), {{"Ranges", figure->ranges()}}};
    }
  }

  std::optional<report::Page> page() const override { return page_; }

  SweepResult result_;
  std::optional<report::Page> page_;
};

class SensitivityTask final : public ModelTask<SensitivityRequest> {
 public:
  void declare(Options& options) override {
    add_model_and_solver(options, request.seed, "sensitivity");
    options.add("vary", "NAMES", request.varied, "Only these values; with ⟨sobol⟩, also NAME=LOW:HIGH");
    options.add("sobol", "N", request.points, "Give global indices, from so many points, such as 4096");
    add_plot(options, "Draw ranked bars as .svg or .png, or a report as .html");
    options.add_measures(request.measures);
  }

  Json json() const override { return report_.json; }
  std::string text(const Screen& screen) const override {
    return report::titled_tables(report_.tables, screen);
  }
  std::string csv() const override { return report::csv_table(report_.csv); }

 private:
  void execute(Format /*format*/, RowSink& /*rows*/) override {
    result_ = sensitivity(request, context);
    report_ = report::report_on(result_);
  }

  std::optional<report::Page> page() const override {
    return report::Page{report_.figure, &result_.loaded, report_.tables};
  }

  SensitivityResult result_;
  report::SensitivityReport report_;
};

}  // namespace

std::span<const TaskKind> model_tasks() {
  static constexpr std::array<TaskKind, 6> all{{
      {"run", "Simulate a model", make_task<RunTask>},
      {"analyze", "Find R0, thresholds, peaks, equilibria and the final state", make_task<AnalyzeTask>},
      {"compare", "Measure the baseline and each scenario side by side", make_task<CompareTask>},
      {"solve", "Find the value that meets a target, or the best values", make_task<SolveTask>},
      {"sweep", "Measure a model for many parameter sets", make_task<SweepTask>},
      {"sensitivity", "Rank the values that a measure rests on", make_task<SensitivityTask>},
  }};
  return all;
}

}  // namespace epic::tasks
