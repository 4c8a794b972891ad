#pragma once

#include <functional>

#include "cli/console.hpp"
#include "tasks/task.hpp"

namespace epic::cli {

/// What a command line is carried out in.
struct Environment {
  /// If given, it takes all that would be printed, and servers are refused.
  Capture* capture = nullptr;
  /// If given, each of its processes carries out the same command line.
  services::Cluster* cluster = nullptr;
  /// Called once the task's options are set.
  std::function<void(tasks::Task&)> amend{};
};

/// Reports every foreseen fault. The first word is the name of the program.
ExitStatus carry_out(int count, const char* const* words, const Environment& environment);

/// For a program's main function. It also reports what is unforeseen.
ExitStatus run_program(int count, const char* const* words, services::Cluster* cluster = nullptr) noexcept;

}  // namespace epic::cli
