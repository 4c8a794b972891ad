#include "cli/output/terminal.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "cli/output/capture.hpp"
#include "grammar/text.hpp"

namespace epic::cli {
namespace {

std::string_view environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

}  // namespace

bool shows_colour(int descriptor) {
  return is_terminal(descriptor) && environment("NO_COLOR").empty() && environment("TERM") != "dumb";
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

std::string painted(std::string_view text, std::string_view style, bool colour) {
  return colour ? fmt::format("\x1b[{}m{}\x1b[0m", style, text) : std::string(text);
}

bool is_terminal(int descriptor) { return Capture::current == nullptr && isatty(descriptor) != 0; }

void print_diagnostics(const std::vector<Diagnostic>& diagnostics) {
  for (const Diagnostic& diagnostic : diagnostics) {
    if (Capture::current != nullptr) {
      Capture::current->diagnostics.push_back(diagnostic);
    } else {
      print_aside(render(diagnostic, shows_colour(STDERR_FILENO)));
    }
  }
}

void print_aside(std::string_view text) {
  if (Capture::current != nullptr) {
    Capture::current->notes += text;
  } else {
    std::fwrite(text.data(), 1, text.size(), stderr);
  }
}

void print_result(std::string_view text) {
  if (Capture::current != nullptr) {
    Capture::current->output += text;
  } else {
    std::fwrite(text.data(), 1, text.size(), stdout);
    std::fflush(stdout);
  }
}

void print_note(std::string_view text) { print_aside(fmt::format("epic: {}\n", printable(text))); }

std::string moment(const Calendar& calendar, double t) {
  const auto date = calendar.date_at(t);
  return rounded(t) + (date ? " (" + format_date(*date) + ")" : "");
}

std::string rounded(double value) {
  const bool is_head_count = std::abs(value) >= 1e6 && std::abs(value) < 1e12;
  return is_head_count ? fmt::format("{:.0f}", value) : fmt::format("{:.7g}", value);
}

std::string significant(double value, int digits) {
  if (std::isnan(value)) return "-";
  const bool is_head_count = std::abs(value) >= std::pow(10, digits - 1) && std::abs(value) < 1e9;
  return is_head_count ? fmt::format("{:.0f}", value) : fmt::format("{:.{}g}", value, digits);
}

}  // namespace epic::cli
