#pragma once

#include <CLI/CLI.hpp>

#include <functional>
#include <list>
#include <memory>

#include "cli/command_line.hpp"
#include "cli/format.hpp"
#include "cli/task_command.hpp"
#include "explorer/serve.hpp"

namespace epic::cli {

/// Every command with its flags. CLI11 is slow to compile, so no other folder includes this.
class Program {
 public:
  Program(const Environment& environment, Console& console);

  const CLI::App& app() const { return app_; }

  /// False if only help or the version was asked for, and has been printed. Throws TaskError.
  bool parse(int count, const char* const* words);
  /// The command that has been parsed. Throws TaskError.
  ExitStatus run() const { return chosen_(); }
  bool prints_json() const { return result_.json && !result_.output; }

 private:
  CLI::App& add_command(const std::string& name, const std::string& help, std::function<ExitStatus()> run);
  void add_tasks(std::span<const tasks::TaskKind> kinds);
  void add_serve();
  void add_tools();
  void require_own_process() const;

  const Environment& environment_;
  Console& console_;
  CLI::App app_;
  std::function<ExitStatus()> chosen_;
  std::string command_line_;
  ResultFlags result_;
  std::list<std::unique_ptr<tasks::Task>> tasks_;
  explorer::ServeRequest serve_;
  services::Context serve_context_;
  FormatFlags format_;
  std::string shell_;
};

std::string manual_of(const CLI::App& program);

/// What may stand in place of the last of these words, a line each. A line `*` stands for the names of files.
std::string completions_of(const CLI::App& program, std::vector<std::string> words);
/// Throws TaskError.
std::string completion_script(const std::string& shell);

}  // namespace epic::cli
