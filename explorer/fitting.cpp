#include "explorer/fitting.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <mutex>

#include "report/trajectory_report.hpp"
#include "support/text.hpp"
#include "tasks/task.hpp"

namespace epic::explorer {
namespace {

std::vector<tasks::Option> options_for_reading() {
  // Only their names and their help are used.
  static services::ProblemRequest unused;
  tasks::Options options;
  options.add_pairing(unused);
  std::erase_if(options.list, [](const tasks::Option& it) { return std::string_view(it.name) == "observe"; });
  options.add_selection(unused.data);
  options.add_population(unused.data);
  return options.list;
}

// A page may give none of the options that name a file.
GivenOptions options_in(const Json& question, const std::vector<std::string>& others) {
  const std::vector<tasks::Option> reading = options_for_reading();
  GivenOptions given;
  for (const Json& pair : question.value("options", Json::array())) {
    const auto name = pair.at(0).get<std::string>();
    if (std::ranges::count(reading, name, &tasks::Option::name) + std::ranges::count(others, name) == 0) {
      throw usage_error("the page cannot give " + option_mark(name), "use the command line for that");
    }
    given.emplace_back(name, pair.size() > 1 ? std::optional(pair.at(1).get<std::string>()) : std::nullopt);
  }
  return given;
}

// So that no command takes it for a flag.
std::string as_operand(const std::string& path) { return path.starts_with('-') ? "./" + path : path; }

std::unique_ptr<tasks::Task> task_on(const char* name, const Upload& upload, const Json& question,
                                     const GivenOptions& given) {
  if (upload.id == 0 || question.at("id").get<std::uint64_t>() != upload.id) {
    throw usage_error("epic no longer holds this file", "drop it on the page again");
  }
  std::unique_ptr<tasks::Task> task = tasks::task_named(name);
  tasks::Keywords keywords;
  for (const auto& [key, text] : given) keywords.emplace_back(key, text ? tasks::OptionValue(*text) : true);
  task->set_keywords(name, std::move(keywords));
  const std::string path = question.value("name", "");
  task->data()->path = as_operand(path.empty() ? "data.csv" : path);
  task->data()->bytes = upload.bytes;
  task->context.dialect = Dialect::Flags;
  // Each thread's heap counts against the process's limit of memory.
  task->context.threads = std::min(task->context.thread_count(), 8U);
  return task;
}

// The work sets the task before it performs it, so that its warnings are given whichever way it ends.
Json reply_from(const std::function<void(std::unique_ptr<tasks::Task>&, Json&)>& work) {
  std::unique_ptr<tasks::Task> task;
  Json reply = Json::object();
  services::Context context;
  context.dialect = Dialect::Flags;
  std::vector<Diagnostic> faults;
  try {
    context.perform([&] { work(task, reply); });
  } catch (const TaskError& error) {
    faults = error.diagnostics;
  }
  if (task) context.report(task->context.diagnostics());
  context.report(faults);
  reply["diagnostics"] = diagnostics_json(context.diagnostics());
  return reply;
}

void perform_with_notes(tasks::Task& task, Json& reply) {
  reply["notes"] = Json::array();
  task.context.on_note = [&](const std::string& text) { reply["notes"].push_back(text); };
  services::ColumnSink no_rows;
  task.perform(tasks::Format::JsonObject, no_rows);
}

std::string forecast_command(const std::string& model, const std::string& data, const GivenOptions& given) {
  std::string line = fmt::format("epic forecast {} {}", shell_word(as_operand(model)), shell_word(data));
  for (const auto& [name, text] : given) {
    line += ' ' + spell(option_mark(name), Dialect::Flags);
    if (text) line += (text->starts_with('-') ? '=' : ' ') + shell_word(*text);
  }
  return line + " --plot forecast.svg -o forecast.csv";
}

}  // namespace

Json reading_choices() {
  Json all = Json::array();
  for (const tasks::Option& it : options_for_reading()) {
    all.push_back(
        {{"name", it.name}, {"placeholder", it.placeholder}, {"help", spell(it.help, Dialect::Flags)}});
  }
  return all;
}

Json describe_upload(const Upload& upload, const Json& question) {
  return reply_from([&](std::unique_ptr<tasks::Task>& task, Json& reply) {
    const bool draws = question.value("plot", false);
    GivenOptions given = options_in(question, {"column"});
    if (!draws) given.emplace_back("describe", std::nullopt);
    task = task_on("data", upload, question, given);
    task->draws_figure = draws;
    perform_with_notes(*task, reply);
    reply.update(draws ? Json{{"plot", task->svg()}} : task->json());
  });
}

Json forecast_upload(const Upload& upload, const Json& question, Explorer& explorer,
                     const std::function<void(const Json&)>& tell_progress) {
  return reply_from([&](std::unique_ptr<tasks::Task>& task, Json& reply) {
    const bool is_bundled = question.value("model", "page") == "rt";
    GivenOptions given = is_bundled ? GivenOptions{} : explorer.options_for(question);
    std::ranges::move(options_in(question, {"observe", "estimate", "scenario", "set", "show", "ahead",
                                            "holdout", "approximate", "seed"}),
                      std::back_inserter(given));
    if (std::ranges::count(given, "seed", &GivenOptions::value_type::first) == 0) {
      given.emplace_back("seed", std::to_string(services::draw_seed()));
    }
    task = task_on("forecast", upload, question, given);
    services::ModelRequest& model = *task->model();
    model.path = is_bundled ? "rt" : explorer.path_for(question);
    if (!is_bundled) {
      model.opened = std::make_shared<services::OpenModel>(explorer.file_for(question), LoadedModel{});
    }
    task->invocation = forecast_command(model.path, task->data()->path, given);
    task->draws_figure = true;
    std::mutex mutex;
    Json told;
    task->context.on_progress = [&](const services::Progress& it) {
      const Json now{{"label", it.label},
                     {"percent", static_cast<int>(100 * it.done / std::max(it.total, 1.0))}};
      const std::lock_guard lock(mutex);
      if (now != told) tell_progress(told = now);
    };
    perform_with_notes(*task, reply);
    const Json result = task->json();
    reply.update({{"plot", task->svg()},
                  {"log_plot", plot::to_svg(*task->scene(true))},
                  {"text", task->summary({.width = 110})},
                  {"table", task->csv()},
                  {"trajectories", report::trajectories_csv(result)},
                  {"trusted", result.value("trusted", false)},
                  {"command", task->invocation},
                  {"edited", !is_bundled && explorer.is_edited(question)}});
  });
}

}  // namespace epic::explorer
