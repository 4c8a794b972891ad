#include "tasks/task.hpp"

#include <fmt/core.h>

#include <array>
#include <filesystem>

#include <algorithm>
#include "services/parallel.hpp"
#include "support/text.hpp"

namespace epic::tasks {

std::string Task::plot_extension() const {
  return plot_path ? fold_lookalikes(std::filesystem::path(*plot_path).extension().string()) : "";
}

void Task::require_distinct_files(const std::optional<std::string>& output) const {
  const std::array<std::pair<const char*, std::optional<std::string>>, 4> paths{
      {{"⟨hub⟩", hub_path}, {"⟨save⟩", save_path}, {"⟨output⟩", output}, {"⟨plot⟩", plot_path}}};
  for (const auto* one = paths.begin(); one != paths.end(); ++one) {
    for (const auto* other = one + 1; other != paths.end(); ++other) {
      if (!one->second || !other->second || !is_same_outlet(*one->second, *other->second)) continue;
      throw usage_error(fmt::format("{} and {} name the same file", one->first, other->first),
                        "give each its own");
    }
  }
}

OutputFile* Task::open(const std::optional<std::string>& path) {
  const bool writes = path && (context.cluster == nullptr || context.cluster->is_leader());
  return writes ? &files_.emplace_back(path, captured_output) : nullptr;
}

// The files are opened before the work, so that a bad name is refused at once.
void Task::perform(Format format, services::RowSink& rows, const std::optional<std::string>& output) {
  context.perform([&] {
    const std::string extension = plot_extension();
    if (plot_path && extension != ".svg" && extension != ".png" && extension != ".html") {
      throw usage_error(fmt::format("⟨plot⟩ cannot write '{}'", *plot_path),
                        "end the name in .svg, .png or .html");
    }
    require_distinct_files(output);
    OutputFile* const plot = open(plot_path);
    OutputFile* const saved = open(save_path);
    OutputFile* const hub = open(hub_path);
    context.on_read = [this, tell_front = context.on_read](const std::string& path) {
      if (tell_front) tell_front(path);
      for (const OutputFile& file : files_) file.require_other_than(path);
    };
    draws_figure = draws_figure || plot_path;
    execute(format, rows);
    if (saved != nullptr) write_saved(*saved);
    if (hub != nullptr) write_hub(*hub);
    if (plot != nullptr) {
      plot->write(report::render(*page(), extension, {invocation, context.dialect, context.diagnostics()}));
    }
  });
}

void Task::commit() {
  for (OutputFile& file : files_) file.commit();
}

Json Task::whole_json() const {
  Json all = json();
  all["diagnostics"] = report::diagnostics_json(context.diagnostics());
  return all;
}

std::string Task::svg() const {
  const std::optional<report::Page> own = draws_figure ? page() : std::nullopt;
  return own ? report::render(*own, ".svg", {invocation, context.dialect}) : "";
}

std::optional<plot::Scene> Task::scene(bool is_logarithmic) {
  const bool as_declared = std::exchange(logarithmic, logarithmic || is_logarithmic);
  const std::optional<report::Page> own = draws_figure ? page() : std::nullopt;
  logarithmic = as_declared;
  return own ? std::optional(plot::lay_out(own->figure)) : std::nullopt;
}

void Task::set_keywords(const std::string& task_name, Keywords keywords) {
  Options options;
  declare(options);
  for (auto& [name, value] : keywords) {
    const auto option = std::ranges::find(options.list, name, &Option::name);
    if (option == options.list.end()) {
      throw usage_error(fmt::format("⟨{}()⟩ has no {}", task_name, option_mark(name)),
                        "see the options of its command");
    }
    if (!option->is_repeatable && std::ranges::count(keywords, name, &Keywords::value_type::first) > 1) {
      throw usage_error(option_mark(name) + " takes one value", "give just one");
    }
    option->set(std::move(value));
  }
}

std::unique_ptr<Task> task_named(const std::string& name) {
  for (const auto kinds : {model_tasks(), data_tasks(), inference_tasks(), source_tasks()}) {
    const auto kind = std::ranges::find(kinds, name, &TaskKind::name);
    if (kind != kinds.end()) return kind->make();
  }
  throw usage_error(fmt::format("there is no task '{}'", name), "name one of the commands");
}

}  // namespace epic::tasks
