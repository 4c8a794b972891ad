#include <fmt/core.h>

#include <algorithm>

#include "api/bridge.hpp"
#include "api/epic/keywords.hpp"
#include "tasks/task.hpp"

namespace epic {
namespace {

std::shared_ptr<tasks::Task> task_named(const std::string& name) {
  for (const auto kinds :
       {tasks::model_tasks(), tasks::data_tasks(), tasks::inference_tasks(), tasks::source_tasks()}) {
    const auto kind = std::ranges::find(kinds, name, &tasks::TaskKind::name);
    if (kind != kinds.end()) return kind->make();
  }
  throw usage_error(fmt::format("there is no task '{}'", name), "name one of the commands");
}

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

void set_options(tasks::Task& task, TaskCall& call) {
  tasks::Options options;
  task.declare(options);
  for (auto& [name, value] : call.keywords) {
    const auto option = std::ranges::find(options.list, name, &tasks::Option::name);
    if (option == options.list.end()) {
      throw usage_error(fmt::format("⟨{}()⟩ has no {}", call.task, option_mark(name)),
                        "see the options of its command");
    }
    if (!option->is_repeatable &&
        std::ranges::count(call.keywords, name, [](const auto& it) { return it.first; }) > 1) {
      throw usage_error(option_mark(name) + " takes one value", "give just one");
    }
    option->set(option_value(std::move(value)));
  }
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
  guarded(call.should_stop, [&](services::Context&) {
    const std::shared_ptr<tasks::Task> task = task_named(call.task);
    set_options(*task, call);
    if (task->model() != nullptr && model != nullptr) open_in(*task->model(), *model, call.set);
    if (task->model() != nullptr && model == nullptr) set_in(*task->model(), call.set);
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
    output = {
        table_of(rows), task->context.seed(),
        model != nullptr ? new_messages(*model, task->context) : messages_from(task->context.diagnostics()),
        [task] { return report::json_text(task->whole_json()); }, [task] { return task->svg(); }};
  });
  return output;
}

}  // namespace

std::vector<std::string> keywords_of(const std::string& task) {
  std::vector<std::string> names;
  guarded({}, [&](services::Context&) {
    tasks::Options options;
    task_named(task)->declare(options);
    for (const tasks::Option& it : options.list) {
      if (!it.is_operand()) names.emplace_back(it.name);
    }
  });
  return names;
}

TaskOutput perform(const Simulator& model, TaskCall call) { return perform_on(&model, std::move(call)); }

TaskOutput perform(TaskCall call) { return perform_on(nullptr, std::move(call)); }

}  // namespace epic
