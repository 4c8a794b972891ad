#include <fmt/core.h>

#include <algorithm>

#include "api/bridge.hpp"
#include "api/epic/keywords.hpp"
#include "report/scene_json.hpp"
#include "tasks/task.hpp"

namespace epic {
namespace {

tasks::OptionValue option_value(KeywordValue value) {
  const auto convert = []<class Value>(Value& it) -> tasks::OptionValue {
    if constexpr (std::is_same_v<Value, TableColumn>) {
      return column_from(std::move(it));
    } else if constexpr (std::is_same_v<Value, std::vector<TableColumn>>) {
      return table_from(std::move(it)).columns;
    } else {
      return std::move(it);
    }
  };
  return std::visit(convert, value);
}

tasks::Keywords keywords_in(TaskCall& call) {
  tasks::Keywords keywords;
  for (auto& [name, value] : call.keywords) keywords.emplace_back(name, option_value(std::move(value)));
  return keywords;
}

void set_model(services::ModelRequest& request, const Simulator* model, const TaskCall& call) {
  model != nullptr ? open_in(request, *model, call.set) : set_in(request, call.set);
  if (!call.origin) return;
  request.origin = parse_iso_date(*call.origin);
  if (!request.origin) throw usage_error(fmt::format("'{}' is not a date", *call.origin), "write YYYY-MM-DD");
}

std::vector<TaskOutput::Column> table_of(services::ColumnSink& rows) {
  std::vector<TaskOutput::Column> table;
  for (std::size_t i = 0; i < rows.columns.size(); ++i) {
    table.push_back({std::move(rows.layout.names[i]), std::move(rows.columns[i]), false});
    if (!rows.layout.has_dates() || rows.layout.time_column != i) continue;
    std::vector<double> days = table.back().values;
    for (double& t : days) t = *rows.layout.calendar.date_at(t);
    table.push_back({"date", std::move(days), true});
  }
  return table;
}

// Its files are closed on the thread that opened them, whichever way it ends.
void perform_and_commit(tasks::Task& task, services::RowSink& rows) {
  try {
    task.perform(tasks::Format::Arrays, rows);
    task.commit();
    task.close_files();
  } catch (...) {
    task.close_files();
    throw;
  }
}

TaskOutput perform_on(const Simulator* model, TaskCall call) {
  TaskOutput output;
  const Dialect dialect = call.speaks_r ? Dialect::R : Dialect::Keywords;
  guarded(
      call.should_stop,
      [&](services::Context&) {
        const std::shared_ptr<tasks::Task> task = tasks::task_named(call.task);
        task->context.dialect = dialect;
        task->context.new_seed = call.new_seed;
        task->set_keywords(call.task, keywords_in(call));
        if (task->model() != nullptr) set_model(*task->model(), model, call);
        if (task->data() != nullptr && call.data) {
          *task->data() = table_from(std::move(*call.data), task->data()->reading);
        }
        task->invocation = fmt::format("{}() of {}", call.task, model != nullptr ? model->name() : "a file");
        task->draws_figure = call.draws_figure;
        services::ColumnSink rows;
        perform_and_commit(*task, rows);
        if (task->status != ExitStatus::Done && rows.columns.empty() && !task->has_partial_result) {
          throw TaskError(task->status, task->context.diagnostics());
        }
        output = {table_of(rows),
                  task->context.seed(),
                  model != nullptr ? new_messages(*model, task->context)
                                   : messages_from(task->context.diagnostics()),
                  [task] { return report::json_text(task->whole_json()); },
                  [task] { return task->svg(); },
                  rows.layout.labels,
                  [task] { return task->csv(); },
                  [task, dialect](std::size_t width) { return task->summary({width, false, dialect}); },
                  [task](bool logarithmic) {
                    const std::optional<plot::Scene> scene = task->scene(logarithmic);
                    return scene ? report::json_text(report::json_of(*scene)) : "";
                  }};
      },
      dialect);
  return output;
}

}  // namespace

std::vector<std::string> keywords_of(const std::string& task) {
  std::vector<std::string> names;
  guarded({}, [&](services::Context&) {
    tasks::Options options;
    tasks::task_named(task)->declare(options);
    for (const tasks::Option& it : options.list) {
      if (!it.is_operand()) names.emplace_back(it.name);
    }
  });
  return names;
}

TaskOutput perform(const Simulator& model, TaskCall call) { return perform_on(&model, std::move(call)); }

TaskOutput perform(TaskCall call) { return perform_on(nullptr, std::move(call)); }

}  // namespace epic
