#pragma once

#include <cstdint>
#include <exception>
#include <string>
#include <utility>
#include <vector>

#include "grammar/diagnostic.hpp"

namespace epic::cli {

enum class Status : std::uint8_t { Done = 0, Fault = 1, Usage = 2, Numerical = 3 };

/// Ends a command with these messages.
struct Refusal : std::exception {
  Refusal(Status exit_status, std::vector<Diagnostic> messages)
      : status(exit_status), diagnostics(std::move(messages)) {}
  Refusal(Status exit_status, std::string message, std::string advice)
      : Refusal(exit_status, {{Severity::Error, {}, std::move(message), std::move(advice)}}) {}

  Status status;
  std::vector<Diagnostic> diagnostics;
};

}  // namespace epic::cli
