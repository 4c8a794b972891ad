#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <thread>

namespace epic {

struct Interrupted : std::exception {};

/// While it lives, long work on this thread, and on the threads that it starts, asks now and then whether to
/// give up. Only this thread does the asking.
class Interruption {
 public:
  static constexpr std::chrono::milliseconds interval{50};

  explicit Interruption(std::function<bool()> is_wanted);
  Interruption(const Interruption&) = delete;
  Interruption& operator=(const Interruption&) = delete;
  ~Interruption() { current = outer_; }

  /// Throws Interrupted.
  void check();

  /// A new thread takes over that of the thread which started it.
  static inline thread_local Interruption* current = nullptr;

 private:
  std::function<bool()> is_wanted_;
  Interruption* outer_;
  std::thread::id owner_;
  std::chrono::steady_clock::time_point next_asking_;
  std::atomic<bool> has_come_ = false;
};

/// Throws Interrupted.
inline void check_interruption() {
  if (Interruption::current != nullptr) Interruption::current->check();
}

}  // namespace epic
