#pragma once

#include <sys/types.h>

#include <functional>
#include <optional>
#include <string>

#include "explorer/descriptor.hpp"

namespace epic::explorer {

/// Works out answers in a child process, which keeps its state from one to the next. So work can be given up
/// at any point, and neither a runaway model nor a crash takes the server with it.
class EngineProcess {
 public:
  using Work = std::function<std::string(const std::string& question)>;

  static constexpr std::size_t max_gigabytes = 4;

  /// `prepare` runs first in each new child. This process must have no other threads.
  EngineProcess(std::function<void()> prepare, Work work)
      : prepare_(std::move(prepare)), work_(std::move(work)) {}
  EngineProcess(const EngineProcess&) = delete;
  EngineProcess& operator=(const EngineProcess&) = delete;
  ~EngineProcess() { stop(); }

  /// Throws TaskError if the child runs out of time or dies; the next question then gets a new one.
  std::string ask(const std::string& question, double seconds);

  /// Asks without waiting. Throws TaskError.
  void post(const std::string& question);
  /// The child's next message, if one comes in this time. Throws TaskError if it has died.
  std::optional<std::string> next_message(double seconds);
  /// In the child, sends a message ahead of the answer.
  static void tell(const std::string& message);

  /// The next child starts from this process as it then is.
  void stop();

 private:
  void start();
  [[noreturn]] void live(int socket);

  std::function<void()> prepare_;
  Work work_;
  Descriptor socket_;
  pid_t child_ = 0;
};

}  // namespace epic::explorer
