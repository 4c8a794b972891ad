#include "cli/console.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "support/output_file.hpp"
#include "support/text.hpp"

namespace epic::cli {
namespace {

constexpr std::size_t bar_width = 30;

std::string_view environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

}  // namespace

bool Console::is_terminal(int descriptor) const { return capture_ == nullptr && isatty(descriptor) != 0; }

report::Screen Console::screen(int descriptor) const {
  winsize size{};
  return {ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80U,
          is_terminal(descriptor) && environment("NO_COLOR").empty() && environment("TERM") != "dumb"};
}

void Console::attend_to(services::Context& context) {
  context.dialect = Dialect::Flags;
  context.on_diagnostic = [this](const Diagnostic& it) { print(it); };
  context.on_note = [this](const std::string& text) { print_note(text); };
}

void Console::print_result(std::string_view text) const {
  OutputFile output(std::nullopt, captured_output());
  output.write(text);
  output.flush();
}

void Console::print(const Diagnostic& diagnostic) {
  if (capture_ != nullptr) return capture_->diagnostics.push_back(diagnostic);
  print_aside(render(diagnostic, screen(STDERR_FILENO).colour));
}

void Console::print_note(std::string_view text) { print_aside(fmt::format("epic: {}\n", printable(text))); }

void Console::print_aside(std::string_view text) {
  erase_progress();
  if (capture_ != nullptr) {
    capture_->notes += text;
  } else {
    std::fwrite(text.data(), 1, text.size(), stderr);
  }
}

void Console::show_progress(const services::Progress& progress) {
  if (progress.total <= 0 || Clock::now() < next_drawing_) return;
  next_drawing_ = Clock::now() + std::chrono::milliseconds(100);
  const double share = progress.done / progress.total;
  const std::string filled(static_cast<std::size_t>(share * bar_width), '#');
  std::fputs(fmt::format("\r[{:<{}}] {:3.0f}%  {:>4} {:<12.6g}", filled, bar_width, 100 * share,
                         progress.label, progress.done)
                 .c_str(),
             stderr);
  has_bar_ = true;
}

void Console::erase_progress() {
  if (std::exchange(has_bar_, false)) std::fprintf(stderr, "\r%*s\r", static_cast<int>(bar_width) + 26, "");
}

}  // namespace epic::cli
