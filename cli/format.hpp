#pragma once

#include <string>
#include <vector>

#include "cli/console.hpp"

namespace epic::cli {

struct FormatFlags {
  std::vector<std::string> files;
  bool writes = false;
  bool checks = false;
};

/// `epic fmt`. Throws TaskError.
ExitStatus format_files(const FormatFlags& flags, Console& console);

}  // namespace epic::cli
