#include <filesystem>

#include "plot/data_figures.hpp"
#include "report/data_report.hpp"
#include "report/waves_report.hpp"
#include "services/inference/waves.hpp"
#include "tasks/task.hpp"

namespace epic::tasks {
namespace {

using namespace services;

constexpr const char* file_help = "A CSV file or a workbook, perhaps compressed, or - for standard input";

class DataTask final : public Task {
 public:
  void declare(Options& options) override {
    options.add("FILE", "", request_.table, file_help);
    options.add("column", "COL", columns_, "The column of values");
    options.add("by", "COL", by_, "Give a series for each label in this column");
    options.add("describe", "", describes_, "List the columns, also of a file with a column for each date");
    options.add_selection(request_);
    add_plot(options);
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
    require_apart(describes_, "⟨describe⟩", !columns_.empty() || by_, by_ ? "⟨by⟩" : "⟨column⟩");
    result_ = describes_ ? describe_data(request_, context) : read_data(request_, columns_, by_, context);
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
  bool describes_ = false;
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
    add_plot(options);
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

}  // namespace

std::span<const TaskKind> data_tasks() {
  static constexpr std::array<TaskKind, 2> all{{
      {"data", "Print a series as epic reads it, or describe a file", make_task<DataTask>},
      {"waves", "Find the waves in a cumulative series, and their growth", make_task<WavesTask>},
  }};
  return all;
}

}  // namespace epic::tasks
