#pragma once

#include <string>
#include <utility>
#include <vector>

#include "grammar/diagnostic.hpp"

namespace epic::cli {

/// While it lives, it takes all that a command on this thread would print, and the command leaves the
/// terminal and the process's signals alone.
class Capture {
 public:
  Capture() : outer_(std::exchange(current, this)) {}
  Capture(const Capture&) = delete;
  Capture& operator=(const Capture&) = delete;
  ~Capture() { current = outer_; }

  static inline thread_local Capture* current = nullptr;

  std::string output;
  std::vector<Diagnostic> diagnostics;
  /// The rest of standard error.
  std::string notes;

 private:
  Capture* outer_;
};

}  // namespace epic::cli
