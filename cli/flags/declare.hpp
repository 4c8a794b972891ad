#pragma once

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <utility>

#include "cli/arguments.hpp"
#include "cli/commands/commands.hpp"
#include "grammar/spelling.hpp"

// Declares the commands and their flags to CLI11, which is slow to compile and so stays in this folder.
namespace epic::cli {

/// Each use of the flag takes one word, so that it cannot swallow the model's name.
void add_repeatable(CLI::App& app, const std::string& flag, std::vector<std::string>& values,
                    const std::string& kind, const std::string& help);

template <class Value>
void add_choice(CLI::App& app, const std::string& flag, Value& value,
                std::vector<std::pair<std::string, Value>> choices, const std::string& help) {
  std::vector<std::string> names;
  std::string kind;
  for (const auto& [name, choice] : choices) {
    names.push_back(name);
    kind += (kind.empty() ? "" : "|") + name;
  }
  const auto choose = [&value, flag, names, choices = std::move(choices)](const std::string& word) {
    const auto found = std::ranges::find(names, word);
    if (found == names.end()) {
      throw Refusal(Status::Usage, fmt::format("{} cannot be '{}'", flag, word),
                    suggest(word, names, "choose " + join_words(names, "or")));
    }
    value = choices[static_cast<std::size_t>(found - names.begin())].second;
  };
  app.add_option_function<std::string>(flag, choose, help)->type_name(kind);
}

/// Without the flags for results.
CLI::App& add_bare_command(CLI::App& app, Arguments& arguments, const std::string& name, Command command,
                           const std::string& help);
CLI::App& add_command(CLI::App& app, Arguments& arguments, const std::string& name, Command command,
                      const std::string& help);
CLI::App& add_model_command(CLI::App& app, Arguments& arguments, const std::string& name, Command command,
                            const std::string& help);
void add_model_flags(CLI::App& sub, Arguments& arguments);
void add_solver_flags(CLI::App& app, Arguments& arguments);

void add_run_commands(CLI::App& app, Arguments& arguments);
void add_data_commands(CLI::App& app, Arguments& arguments);
void add_source_commands(CLI::App& app, Arguments& arguments);

/// Declares every command, with its values going into `arguments`.
std::unique_ptr<CLI::App> declare_program(Arguments& arguments);

Status manual_command(const Arguments& arguments);
Status completion_command(const Arguments& arguments);
/// What may stand in place of the last of these words, a line each. A line `*` stands for the names of files.
std::string completions_of(std::vector<std::string> words);

}  // namespace epic::cli
