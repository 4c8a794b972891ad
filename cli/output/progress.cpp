#include "cli/output/progress.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>
#include <string>
#include <utility>
#include "cli/output/terminal.hpp"

namespace epic::cli {
namespace {

constexpr std::size_t bar_width = 30;

}  // namespace

ProgressBar::ProgressBar(double run_length, bool wanted, const char* label)
    : run_length_(run_length),
      label_(label),
      enabled_(wanted && run_length > 0 && is_terminal(STDERR_FILENO)),
      next_drawing_(Clock::now() + std::chrono::milliseconds(500)) {}

void ProgressBar::reach(double t) {
  if (!enabled_ || Clock::now() < next_drawing_) return;
  next_drawing_ = Clock::now() + std::chrono::milliseconds(100);
  const double share = t / run_length_;
  const std::string filled(static_cast<std::size_t>(share * bar_width), '#');
  std::fputs(
      fmt::format("\r[{:<{}}] {:3.0f}%  {:>4} {:<12.6g}", filled, bar_width, 100 * share, label_, t).c_str(),
      stderr);
  drawn_ = true;
}

void ProgressBar::erase() {
  if (std::exchange(drawn_, false)) std::fprintf(stderr, "\r%*s\r", static_cast<int>(bar_width) + 26, "");
}

}  // namespace epic::cli
