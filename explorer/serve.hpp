#pragma once

#include "tasks/options.hpp"

namespace epic::explorer {

struct ServeRequest {
  /// Its data may be left out. Without an end, a run lasts as long as they do.
  services::ProblemRequest problem;
  std::vector<std::string> columns;
  bool logarithmic = false;
  std::optional<std::uint64_t> port;
  double seconds = 10;
  /// Nothing here is random.
  std::optional<std::uint64_t> seed;

  void declare(tasks::Options& options, services::Context& context);
};

/// Serves the explorer until a signal ends the process, and prints its address. Throws TaskError.
[[noreturn]] void serve(const ServeRequest& settings, services::Context& context);

}  // namespace epic::explorer
