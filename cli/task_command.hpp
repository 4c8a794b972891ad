#pragma once

#include "cli/console.hpp"
#include "tasks/task.hpp"

namespace epic::cli {

struct ResultFlags {
  std::optional<std::string> output;
  bool json = false;
  bool csv = false;
};

/// Performs a task, and writes its result in the form that suits where it goes. Throws TaskError.
ExitStatus run_task(tasks::Task& task, ResultFlags flags, Console& console);

}  // namespace epic::cli
