#pragma once

#include <cstdint>
#include <exception>
#include <string>
#include <utility>
#include <vector>

#include "support/diagnostic.hpp"

namespace epic {

/// How a task has ended. The numbers are the command's exit statuses.
enum class ExitStatus : std::uint8_t { Done = 0, Fault = 1, Usage = 2, Numerical = 3 };

/// Ends a task with these messages.
struct TaskError : std::exception {
  TaskError(ExitStatus exit_status, std::vector<Diagnostic> messages)
      : status(exit_status), diagnostics(std::move(messages)) {}
  TaskError(ExitStatus exit_status, std::string message, std::string advice)
      : TaskError(exit_status, {{Severity::Error, {}, std::move(message), std::move(advice)}}) {}

  ExitStatus status;
  std::vector<Diagnostic> diagnostics;
};

/// For a fault in what was asked for.
inline TaskError usage_error(std::string message, std::string advice) {
  return {ExitStatus::Usage, std::move(message), std::move(advice)};
}

/// For a fault in a model or another file.
inline TaskError file_error(std::string message, std::string advice) {
  return {ExitStatus::Fault, std::move(message), std::move(advice)};
}

}  // namespace epic
