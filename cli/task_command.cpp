#include "cli/task_command.hpp"

#include <unistd.h>

#include "services/parallel.hpp"

namespace epic::cli {
namespace {

using report::Format;

class TaskRun {
 public:
  TaskRun(tasks::Task& task, const ResultFlags& flags, Console& console)
      : task_(task),
        console_(console),
        path_(flags.output),
        format_(flags.json
                    ? Format::JsonObject
                    : (!flags.output && !flags.csv && console.is_terminal(STDOUT_FILENO) ? Format::Text
                                                                                         : Format::Csv)),
        file_(flags.output, console.captured_output()),
        rows_(file_, format_) {
    services::Context& context = task.context;
    context.dialect = Dialect::Flags;
    context.on_diagnostic = [this](const Diagnostic& it) { after_rows([this, it] { console_.print(it); }); };
    context.on_note = [this](const std::string& text) {
      after_rows([this, text] { console_.print_note(text); });
    };
    context.on_read = [this](const std::string& path) { file_.require_other_than(path); };
    // A bar would cut into rows that go to the same terminal.
    if (console.is_terminal(STDERR_FILENO) &&
        (format_ == Format::Text || flags.output || !console.is_terminal(STDOUT_FILENO))) {
      context.on_progress = [this](const services::Progress& it) { console_.show_progress(it); };
    }
    task.captured_output = console.captured_output();
  }
  TaskRun(const TaskRun&) = delete;
  TaskRun& operator=(const TaskRun&) = delete;
  ~TaskRun() {
    task_.close_files();
    for (const auto& print : held_) print();
  }

  ExitStatus run() {
    try {
      task_.perform(format_, rows_, path_);
    } catch (const TaskError& error) {
      if (file_.has_failed()) throw;
      if (!rows_.has_written() && !(rows_.has_begun() && error.status == ExitStatus::Numerical)) throw;
      return end_rows_early(error);
    }
    console_.erase_progress();
    const bool has_result = write_result();
    task_.commit();
    if (has_result) file_.commit();
    return task_.status;
  }

 private:
  // A message waits for the end of a table, and does not land in the middle of it.
  void after_rows(std::function<void()> print) {
    rows_.has_begun() ? held_.push_back(std::move(print)) : print();
  }

  bool write_result() {
    const report::Screen screen = format_ == Format::Text ? console_.screen(STDOUT_FILENO) : report::Screen{};
    if (format_ == Format::Csv) console_.print_aside(task_.aside());
    if (rows_.has_begun()) {
      rows_.finish(format_ == Format::JsonObject ? task_.whole_json() : report::Json(), screen);
      return true;
    }
    const std::string text = format_ == Format::JsonObject
                                 ? report::json_line(task_.whole_json())
                                 : (format_ == Format::Csv ? task_.csv() : task_.text(screen));
    file_.write(text);
    return !text.empty() || task_.status == ExitStatus::Done;
  }

  // A stream keeps the rows that it has been given, and JSON stays whole.
  ExitStatus end_rows_early(const TaskError& error) {
    services::Context& context = task_.context;
    context.report(error.diagnostics);
    report::Json members = report::Json::object();
    if (context.seed()) members["seed"] = *context.seed();
    members["diagnostics"] = report::diagnostics_json(context.diagnostics());
    if (format_ != Format::Text) rows_.finish(members);
    file_.abandon();
    return error.status;
  }

  tasks::Task& task_;
  Console& console_;
  std::optional<std::string> path_;
  Format format_;
  OutputFile file_;
  report::TextRows rows_;
  std::vector<std::function<void()>> held_;
};

}  // namespace

ExitStatus run_task(tasks::Task& task, ResultFlags flags, Console& console) {
  if (const services::Cluster* cluster = task.context.cluster) {
    // The launcher's pipe looks like a terminal.
    flags.csv = !flags.json;
    if (!cluster->is_leader()) flags.output = "/dev/null";
  }
  return TaskRun(task, flags, console).run();
}

}  // namespace epic::cli
