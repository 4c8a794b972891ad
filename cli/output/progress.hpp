#pragma once

#include <chrono>

#include "runtime/segment.hpp"

namespace epic::cli {

/// A bar on standard error, if that is a terminal, once a run has lasted long enough to want one.
class ProgressBar final : public Observer {
 public:
  /// `wanted` is false where the bar would cut into rows that go to the same terminal.
  ProgressBar(double run_length, bool wanted, const char* label = "t =");
  ~ProgressBar() override { erase(); }

  void observe(Segment& segment) override { reach(segment.end()); }
  void reach(double t);
  void erase();

 private:
  using Clock = std::chrono::steady_clock;

  double run_length_;
  const char* label_;
  bool enabled_;
  bool drawn_ = false;
  Clock::time_point next_drawing_;
};

}  // namespace epic::cli
