#include "cli/program.hpp"

#include <fmt/core.h>

#include <cctype>
#include <sstream>

#include "lsp/server.hpp"
#include "support/spelling.hpp"
#include "support/text.hpp"

namespace epic::cli {
namespace {

void refuse_extras(const CLI::App& app) {
  const std::vector<std::string> extras = app.remaining(true);
  if (app.get_subcommands().empty()) {
    std::vector<std::string> names;
    for (const CLI::App* command : app.get_subcommands({})) names.push_back(command->get_name());
    const std::string word = extras.empty() ? "" : extras.front();
    const std::string advice = word.ends_with(".epi")
                                   ? fmt::format("try 'epic run {} --t 100'", word)
                                   : "the commands are " + join_words(names) + "; see 'epic --help'";
    throw TaskError(ExitStatus::Usage,
                    word.empty() ? "no command given" : fmt::format("unknown command '{}'", word),
                    suggest(word, names, advice));
  }
  if (extras.empty()) return;
  const CLI::App& command = *app.get_subcommands().front();
  const std::string word = extras.front().substr(
      0, extras.front().starts_with('-') ? extras.front().find('=') : std::string::npos);
  std::vector<std::string> flags;
  for (const CLI::Option* option : command.get_options()) {
    for (const std::string& name : option->get_lnames()) flags.push_back("--" + name);
  }
  const std::string help = fmt::format("see 'epic {} --help'", command.get_name());
  if (!word.starts_with('-')) {
    throw usage_error(fmt::format("unexpected argument '{}'", word),
                      "quote an expression that holds spaces; " + help);
  }
  if (std::ranges::count(flags, word) > 0) {
    throw usage_error(fmt::format("'{}' comes after the command", word), help);
  }
  throw usage_error(fmt::format("'epic {}' has no flag {}", command.get_name(), word),
                    suggest(word, flags, help));
}

void add_flag_for(CLI::App& command, const tasks::Option& option) {
  const std::string name =
      option.is_operand() ? option.name : spell(option_mark(option.name), Dialect::Flags);
  const std::string help = spell(option.help, Dialect::Flags);
  if (option.placeholder.empty() && !option.is_operand()) {
    command.add_flag_callback(name, [set = option.set] { set(true); }, help);
  } else if (option.is_repeatable) {
    const auto set_each = [set = option.set](const std::vector<std::string>& words) {
      std::ranges::for_each(words, set);
    };
    // Each use of a flag takes one word, so that it cannot swallow the model's name.
    command.add_option_function<std::vector<std::string>>(name, set_each, help)
        ->type_name(option.placeholder)
        ->allow_extra_args(option.is_operand());
  } else {
    command.add_option_function<std::string>(name, option.set, help)->type_name(option.placeholder);
  }
}

}  // namespace

Program::Program(const Environment& environment, Console& console)
    : environment_(environment),
      console_(console),
      app_("epic: a small language for epidemic models.\nTry: epic run sird.epi --t 200\n", "epic") {
  app_.set_version_flag("--version", "epic " EPIC_VERSION);
  app_.allow_extras();
  app_.require_subcommand(0, 1);
  app_.get_formatter()->column_width(28);
  add_tasks(tasks::model_tasks());
  add_tasks(tasks::data_tasks());
  add_tasks(tasks::inference_tasks());
  add_serve();
  add_tasks(tasks::source_tasks());
  add_tools();
}

CLI::App& Program::add_command(const std::string& name, const std::string& help,
                               std::function<ExitStatus()> run) {
  CLI::App& command = *app_.add_subcommand(name, help);
  command.allow_extras();
  command.parse_complete_callback([this, run = std::move(run)] { chosen_ = run; });
  return command;
}

void Program::add_tasks(std::span<const tasks::TaskKind> kinds) {
  for (const tasks::TaskKind& kind : kinds) {
    tasks::Task& task = *tasks_.emplace_back(kind.make());
    CLI::App& command = add_command(kind.name, kind.help, [this, &task] {
      task.invocation = command_line_;
      task.context.cluster = environment_.cluster;
      if (environment_.amend) environment_.amend(task);
      return run_task(task, result_, console_);
    });
    command.add_option("-o,--output", result_.output, "Write the result to this file, whole or not at all")
        ->type_name("FILE");
    command.add_flag("--json", result_.json, "Print one JSON object");
    command.add_flag("--csv", result_.csv, "Print tables as CSV even on a terminal")->excludes("--json");
    tasks::Options options;
    task.declare(options);
    for (const tasks::Option& option : options.list) add_flag_for(command, option);
  }
}

void Program::require_own_process() const {
  if (environment_.capture != nullptr) {
    throw usage_error("a server needs a process of its own", "start the epic command");
  }
}

void Program::add_serve() {
  CLI::App& command =
      add_command("serve", "Explore a model in a browser, and fit it to a file", [this]() -> ExitStatus {
        require_own_process();
        console_.attend_to(serve_context_);
        explorer::serve(serve_, serve_context_);
      });
  tasks::Options options;
  serve_.declare(options, serve_context_);
  for (const tasks::Option& option : options.list) add_flag_for(command, option);
}

void Program::add_tools() {
  CLI::App& format = add_command("fmt", "Line up a model's reaction tables, and print it",
                                 [this] { return format_files(format_, console_); });
  format.add_option("FILES", format_.files, ".epi files, or - for standard input")->type_name("");
  format.add_flag("-w,--write", format_.writes, "Rewrite the files instead");
  format.add_flag("--check", format_.checks, "Only name those that would change, and fail if any would")
      ->excludes("--write");

  const auto serve_editor = [this] {
    require_own_process();
    return lsp::serve();
  };
  add_command("lsp", "Serve an editor, by the Language Server Protocol", serve_editor)
      .add_flag("--stdio")
      ->description("Speak on standard input and output, as it always does");

  const auto print = [this](const std::string& text) {
    console_.print_result(text);
    return ExitStatus::Done;
  };
  add_command("completion", "Print the script that completes these commands in a shell",
              [this, print] { return print(completion_script(shell_)); })
      .add_option("SHELL", shell_, "bash, zsh or fish")
      ->type_name("");
  add_command("manual", "Print the man page", [this, print] { return print(manual_of(app_)); });
}

bool Program::parse(int count, const char* const* words) {
  // The shells' scripts call this, with words that are not yet a sound command line.
  if (count > 2 && std::string_view(words[1]) == "complete") {
    console_.print_result(completions_of(app_, {words + 2, words + count}));
    return false;
  }
  try {
    app_.parse(count, words);
  } catch (const CLI::Success& request) {
    std::ostringstream text;
    app_.exit(request, text);
    console_.print_result(text.str());
    return false;
  } catch (const CLI::ParseError& error) {
    throw usage_error(error.what(), "see 'epic --help'");
  }
  refuse_extras(app_);
  command_line_ = "epic";
  for (int i = 1; i < count; ++i) command_line_ += " " + shell_word(words[i]);
  return true;
}

}  // namespace epic::cli
