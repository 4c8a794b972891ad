#pragma once

#include <list>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "plot/scene.hpp"
#include "report/page.hpp"
#include "report/text_rows.hpp"
#include "tasks/options.hpp"

namespace epic::tasks {

using report::Format;
using report::Json;
using report::Screen;

using Keywords = std::vector<std::pair<std::string, OptionValue>>;

/// A service as the fronts offer it: its options, and its result in each form. An object serves one call. Its
/// options are set, it is performed, and then its result is read.
class Task {
 public:
  Task() = default;
  Task(const Task&) = delete;
  Task& operator=(const Task&) = delete;
  virtual ~Task() = default;

  virtual void declare(Options& options) = 0;
  /// Sets options by their names. Throws TaskError, which calls the task by this name.
  void set_keywords(const std::string& task_name, Keywords keywords);
  /// For a front that has the model, or the data, at hand. Null if the task takes none.
  virtual services::ModelRequest* model() { return nullptr; }
  virtual services::TableSource* data() { return nullptr; }

  /// Calls the service, and writes the files that the options name; commit lets those appear. If the front
  /// has a file for the result, they are kept apart from it. Throws TaskError.
  void perform(Format format, services::RowSink& rows, const std::optional<std::string>& output = {});
  void commit();
  /// On the thread that performed it. Files that have not appeared are removed.
  void close_files() { files_.clear(); }

  // If no row has been written, the result is the one of these that the format asks for.
  virtual Json json() const = 0;
  virtual std::string text(const Screen& screen) const = 0;
  virtual std::string csv() const { return text({}); }
  /// The text, less any plot in characters and any hint about pipes.
  virtual std::string summary(const Screen& screen) const { return text(screen); }
  /// What a person should see beside CSV.
  virtual std::string aside() const { return ""; }
  /// The JSON with the diagnostics.
  virtual Json whole_json() const;
  /// Empty unless it draws a figure.
  std::string svg() const;
  /// The same figure, on a logarithmic scale also if only this call asks for one.
  std::optional<plot::Scene> scene(bool is_logarithmic);

  services::Context context;
  /// How the task was asked for, which reports and saved files record.
  std::string invocation;
  /// Whether to record what a figure needs, even if no file is named for one.
  bool draws_figure = false;
  /// If given, it stands in for standard output.
  std::string* captured_output = nullptr;
  ExitStatus status = ExitStatus::Done;
  /// Whether there is a result whatever the status, as where only some groups have failed.
  bool has_partial_result = false;

 protected:
  virtual void execute(Format format, services::RowSink& rows) = 0;
  virtual std::optional<report::Page> page() const { return std::nullopt; }
  virtual void write_saved(OutputFile& /*file*/) {}
  virtual void write_hub(OutputFile& /*file*/) {}

  void add_plot(Options& options, const char* help = "Draw as .svg or .png, or report as .html") {
    options.add("plot", "FILE", plot_path, help);
  }
  void add_log(Options& options, const char* help = "Plot on a logarithmic scale") {
    options.add("log", "", logarithmic, help);
  }
  bool writes_report() const { return plot_extension() == ".html"; }

  std::optional<std::string> plot_path;
  std::optional<std::string> save_path;
  std::optional<std::string> hub_path;
  bool logarithmic = false;

 private:
  std::string plot_extension() const;
  void require_distinct_files(const std::optional<std::string>& output) const;
  OutputFile* open(const std::optional<std::string>& path);

  std::list<OutputFile> files_;
};

struct TaskKind {
  const char* name;
  const char* help;
  std::unique_ptr<Task> (*make)();
};

template <class Kind>
std::unique_ptr<Task> make_task() {
  return std::make_unique<Kind>();
}

std::span<const TaskKind> model_tasks();
std::span<const TaskKind> data_tasks();
std::span<const TaskKind> inference_tasks();
std::span<const TaskKind> source_tasks();

/// Throws TaskError.
std::unique_ptr<Task> task_named(const std::string& name);

}  // namespace epic::tasks
