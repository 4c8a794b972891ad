#pragma once

#include "tasks/options.hpp"

namespace epic::explorer {

/// Options as a command line has them: each name with its text, which a switch lacks.
using GivenOptions = std::vector<std::pair<std::string, std::optional<std::string>>>;

struct ServeRequest {
  /// Its data may be left out. Without an end, a run lasts as long as they do.
  services::ProblemRequest problem;
  std::vector<std::string> columns;
  bool logarithmic = false;
  std::optional<std::uint64_t> port;
  double seconds = 10;
  std::optional<std::uint64_t> seed;
  /// For the page's fits, which repeat some of them.
  GivenOptions given;

  void declare(tasks::Options& options, services::Context& context);
};

/// Serves the explorer until a signal ends the process, and prints its address. Throws TaskError.
[[noreturn]] void serve(const ServeRequest& settings, services::Context& context);

}  // namespace epic::explorer
