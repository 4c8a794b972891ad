#pragma once

#include <chrono>
#include <string>
#include <string_view>
#include <vector>

#include "report/table.hpp"
#include "services/context.hpp"

namespace epic::cli {

/// All that a command would print.
struct Capture {
  std::string output;
  std::vector<Diagnostic> diagnostics;
  /// The rest of standard error.
  std::string notes;
};

/// Standard output and error, or a Capture in their place.
class Console {
 public:
  explicit Console(Capture* capture = nullptr) : capture_(capture) {}
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() { erase_progress(); }

  std::string* captured_output() const { return capture_ != nullptr ? &capture_->output : nullptr; }
  bool is_terminal(int descriptor) const;
  /// Without colour if NO_COLOR is set, or if the descriptor is no terminal or a dumb one.
  report::Screen screen(int descriptor) const;

  /// Has the context's messages printed here, in the words of flags.
  void attend_to(services::Context& context);

  /// To standard output. Throws TaskError.
  void print_result(std::string_view text) const;
  // To standard error.
  void print(const Diagnostic& diagnostic);
  void print_note(std::string_view text);
  void print_aside(std::string_view text);

  /// A bar on standard error, once the work has lasted long enough to want one.
  void show_progress(const services::Progress& progress);
  void erase_progress();

 private:
  using Clock = std::chrono::steady_clock;

  Capture* capture_;
  bool has_bar_ = false;
  Clock::time_point next_drawing_ = Clock::now() + std::chrono::milliseconds(500);
};

}  // namespace epic::cli
