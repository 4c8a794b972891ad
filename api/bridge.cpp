#include "api/bridge.hpp"

#include "cli/commands/commands.hpp"
#include "cli/dispatch.hpp"
#include "cli/output/capture.hpp"
#include "compiler/jit/code_cache.hpp"
#include "grammar/text.hpp"
#include "runtime/interruption.hpp"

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

const ModelFile& SimulatorState::unchanged_file() const {
  for (const auto& [path, stamp] : stamps) {
    if (stamp_of(path) != stamp) {
      throw cli::Refusal(cli::Status::Fault, path + " has changed since the model was loaded",
                         "load the model again");
    }
  }
  return file;
}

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

void guarded(const StopQuestion& should_stop, const std::function<void()>& work) {
  reuse_compiled_code();
  try {
    const Interruption interruption(should_stop);
    cli::refusing_faults(work);
  } catch (const cli::Refusal& refusal) {
    throw Error(static_cast<int>(refusal.status), messages_from(refusal.diagnostics));
  } catch (const Interrupted&) {
    throw plain_error(Error::stopped, "stopped");
  } catch (const std::exception& error) {
    throw plain_error(static_cast<int>(cli::Status::Fault), error.what());
  }
}

Reply command(const std::vector<std::string>& words, const Given& given) {
  std::vector<const char*> line{"epic"};
  for (const std::string& word : words) line.push_back(word.c_str());
  const auto amend = [&](cli::Arguments& arguments) {
    if (arguments.command == cli::serve_command || arguments.command == cli::lsp_command) {
      throw cli::Refusal(cli::Status::Usage, "a server needs a process of its own", "start the epic command");
    }
    if (given.model != nullptr) arguments.given_model = &given.model->state().unchanged_file();
    if (given.data) arguments.data.given_bytes = &*given.data;
  };
  cli::Capture capture;
  cli::Status status = cli::Status::Done;
  try {
    guarded(given.should_stop,
            [&] { status = cli::carry_out(static_cast<int>(line.size()), line.data(), amend); });
  } catch (const Error& error) {
    if (error.status == Error::stopped) throw;
    return {error.status, "", error.messages, std::move(capture.notes)};
  }
  return {static_cast<int>(status), std::move(capture.output), messages_from(capture.diagnostics),
          std::move(capture.notes)};
}

std::string version() { return EPIC_VERSION; }

}  // namespace epic
