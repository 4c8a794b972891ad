#include "cli/output/terminal.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "grammar/text.hpp"

namespace epic::cli {
namespace {

std::string_view environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

}  // namespace

bool shows_colour(int descriptor) {
  return isatty(descriptor) != 0 && environment("NO_COLOR").empty() && environment("TERM") != "dumb";
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

std::string painted(std::string_view text, std::string_view style, bool colour) {
  return colour ? fmt::format("\x1b[{}m{}\x1b[0m", style, text) : std::string(text);
}

void print_diagnostics(const std::vector<Diagnostic>& diagnostics) {
  for (const Diagnostic& diagnostic : diagnostics) {
    std::fputs(render(diagnostic, shows_colour(STDERR_FILENO)).c_str(), stderr);
  }
}

void print_aside(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stderr); }

void print_note(std::string_view text) {
  std::fputs(fmt::format("epic: {}\n", printable(text)).c_str(), stderr);
}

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
