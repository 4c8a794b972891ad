#include <cctype>

#include <sstream>
#include "cli/flags/declare.hpp"
#include "cli/output/terminal.hpp"

namespace epic::cli {
namespace {

std::string shell_word(const std::string& word) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("-_./=,:+").find(static_cast<char>(c)) != std::string_view::npos;
  };
  if (!word.empty() && std::ranges::all_of(word, is_plain)) return word;
  std::string quoted = "'";
  for (const char c : word) quoted += c == '\'' ? "'\\''" : std::string(1, c);
  return quoted + "'";
}

void refuse_extras(const CLI::App& app) {
  const std::vector<std::string> extras = app.remaining(true);
  if (app.get_subcommands().empty()) {
    std::vector<std::string> names;
    for (const CLI::App* command : app.get_subcommands({})) names.push_back(command->get_name());
    const std::string word = extras.empty() ? "" : extras.front();
    const std::string advice = word.ends_with(".epi")
                                   ? fmt::format("try 'epic run {} --t 100'", word)
                                   : "the commands are " + join_words(names) + "; see 'epic --help'";
    throw Refusal(Status::Usage,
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
    throw Refusal(Status::Usage, fmt::format("unexpected argument '{}'", word),
                  "quote an expression that holds spaces; " + help);
  }
  if (std::ranges::count(flags, word) > 0) {
    throw Refusal(Status::Usage, fmt::format("'{}' comes after the command", word), help);
  }
  throw Refusal(Status::Usage, fmt::format("'epic {}' has no flag {}", command.get_name(), word),
                suggest(word, flags, help));
}

}  // namespace

std::unique_ptr<CLI::App> declare_program(Arguments& arguments) {
  auto app = std::make_unique<CLI::App>(
      "epic: a small language for epidemic models.\nTry: epic run sird.epi --t 200\n", "epic");
  app->set_version_flag("--version", "epic " EPIC_VERSION);
  app->allow_extras();
  app->require_subcommand(0, 1);
  app->get_formatter()->column_width(28);
  add_run_commands(*app, arguments);
  add_data_commands(*app, arguments);
  add_source_commands(*app, arguments);
  return app;
}

std::optional<Arguments> parse_arguments(int count, const char* const* words) {
  // The shells' scripts call this, with words that are not yet a sound command line.
  if (count > 2 && std::string_view(words[1]) == "complete") {
    print_result(completions_of({words + 2, words + count}));
    return std::nullopt;
  }
  Arguments arguments;
  const std::unique_ptr<CLI::App> program = declare_program(arguments);
  CLI::App& app = *program;
  try {
    app.parse(count, words);
  } catch (const CLI::Success& request) {
    std::ostringstream text;
    app.exit(request, text);
    print_result(text.str());
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw Refusal(Status::Usage, error.what(), "see 'epic --help'");
  }
  refuse_extras(app);
  if (is_stochastic(arguments.method) && arguments.command != run_command &&
      arguments.command != sweep_command) {
    throw Refusal(Status::Usage,
                  fmt::format("'epic {}' works on the equations, and not on stochastic runs",
                              app.get_subcommands().front()->get_name()),
                  "leave out --method, or use 'epic run' or 'epic sweep' with --runs and --stats");
  }
  if (!arguments.fit.models.empty()) {
    arguments.data.file = arguments.fit.models.back();
    arguments.fit.models.pop_back();
  }
  arguments.command_line = "epic";
  for (int i = 1; i < count; ++i) arguments.command_line += " " + shell_word(words[i]);
  return arguments;
}

}  // namespace epic::cli
