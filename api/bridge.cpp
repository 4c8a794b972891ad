#include "api/bridge.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "cli/command_line.hpp"
#include "compiler/jit/code_cache.hpp"
#include "support/interruption.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

std::string text_of_errors(const std::vector<Message>& messages) {
  std::string text;
  for (const Message& it : messages) text += it.is_error ? it.rendered : "";
  return std::string(trim(text));
}

Error plain_error(int status, const std::string& text) {
  return {status, messages_from({{Severity::Error, {}, text, ""}})};
}

}  // namespace

Error::Error(int exit_status, std::vector<Message> all)
    : std::runtime_error(text_of_errors(all)), status(exit_status), messages(std::move(all)) {}

std::vector<Message> messages_from(const std::vector<Diagnostic>& diagnostics) {
  std::vector<Message> messages;
  for (const Diagnostic& it : diagnostics) {
    const Span& span = it.span;
    messages.push_back({it.severity == Severity::Error, printable(it.message), printable(it.advice),
                        span.source ? printable(span.source->name()) : "", span.source ? span.line() : 0,
                        span.source ? span.column() : 0, render(it, false)});
  }
  return messages;
}

std::vector<Message> new_messages(const Simulator& model, const services::Context& context) {
  std::vector<Message> messages = messages_from(context.diagnostics());
  std::erase_if(messages, [&](const Message& it) {
    return std::ranges::count(model.warnings(), it.rendered, &Message::rendered) > 0;
  });
  return messages;
}

void guarded(const StopQuestion& should_stop, const std::function<void(services::Context&)>& work,
             Dialect dialect) {
  reuse_compiled_code();
  services::Context context;
  context.should_stop = should_stop;
  context.dialect = dialect;
  try {
    context.perform([&] { work(context); });
  } catch (const TaskError& error) {
    throw Error(static_cast<int>(error.status), messages_from(error.diagnostics));
  } catch (const Interrupted&) {
    throw plain_error(Error::stopped, "stopped");
  } catch (const std::exception& error) {
    throw plain_error(static_cast<int>(ExitStatus::Fault), error.what());
  }
}

void set_in(services::ModelRequest& request, const std::map<std::string, Quantity>& set) {
  // An array is set before its elements, so if any of them is text, all are.
  const auto array_of = [](const std::string& name) { return name.substr(0, name.find('[')); };
  std::set<std::string> in_text;
  for (const auto& [name, quantity] : set) {
    if (quantity.value.index() == 1) in_text.insert(array_of(name));
  }
  for (const auto& [name, quantity] : set) {
    if (in_text.contains(array_of(name))) {
      request.settings.push_back(std::visit(
          [&key = name](const auto& it) { return fmt::format("{} = {}", key, it); }, quantity.value));
    } else {
      request.values[name] = std::get<double>(quantity.value);
    }
  }
}

void open_in(services::ModelRequest& request, const Simulator& model,
             const std::map<std::string, Quantity>& set) {
  request.path = model.name();
  request.opened = model.state().model;
  set_in(request, set);
}

services::ModelRequest request_for(const Simulator& model, const std::map<std::string, Quantity>& set,
                                   const std::vector<std::string>& scenarios) {
  services::ModelRequest request{.scenarios = scenarios};
  open_in(request, model, set);
  return request;
}

services::DataColumn column_from(TableColumn column) {
  return {std::move(column.name), std::move(column.numbers), std::move(column.texts)};
}

services::TableSource table_from(TableInput table, ReadingOptions reading) {
  if (auto* path = std::get_if<std::string>(&table)) {
    return {.path = std::move(*path), .reading = std::move(reading)};
  }
  services::TableSource source{.reading = std::move(reading)};
  for (TableColumn& it : std::get<1>(table)) source.columns.push_back(column_from(std::move(it)));
  return source;
}

Reply command(const std::vector<std::string>& words, const Given& given) {
  std::vector<const char*> line{"epic"};
  for (const std::string& word : words) line.push_back(word.c_str());
  const auto amend = [&](tasks::Task& task) {
    if (given.model != nullptr && task.model() != nullptr) task.model()->opened = given.model->state().model;
    if (task.data() != nullptr) task.data()->bytes = given.data;
  };
  cli::Capture capture;
  ExitStatus status = ExitStatus::Done;
  try {
    guarded(given.should_stop, [&](services::Context&) {
      status =
          cli::carry_out(static_cast<int>(line.size()), line.data(), {.capture = &capture, .amend = amend});
    });
  } catch (const Error& error) {
    if (error.status == Error::stopped) throw;
    return {error.status, "", error.messages, std::move(capture.notes)};
  }
  return {static_cast<int>(status), std::move(capture.output), messages_from(capture.diagnostics),
          std::move(capture.notes)};
}

std::string version() { return EPIC_VERSION; }

}  // namespace epic
