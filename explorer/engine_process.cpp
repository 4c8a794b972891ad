#include "explorer/engine_process.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <array>
#include <csignal>
#include <optional>

#include "support/task_error.hpp"

namespace epic::explorer {
namespace {

bool send_message(const Descriptor& socket, const std::string& text) {
  const std::size_t size = text.size();
  return socket.send_all(std::string(reinterpret_cast<const char*>(&size), sizeof size) + text);
}

std::optional<std::string> receive_message(const Descriptor& socket) {
  const auto fill = [&](void* bytes, std::size_t count) {
    return count == 0 || std::cmp_equal(recv(socket.get(), bytes, count, MSG_WAITALL), count);
  };
  std::size_t size = 0;
  if (!fill(&size, sizeof size)) return std::nullopt;
  std::string text(size, '\0');
  return fill(text.data(), size) ? std::optional(std::move(text)) : std::nullopt;
}

}  // namespace

void EngineProcess::start() {
  std::array<int, 2> ends{};
  const bool is_joined = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) == 0;
  socket_ = Descriptor(is_joined ? ends[0] : -1);
  const Descriptor other(is_joined ? ends[1] : -1);
  const pid_t child = is_joined ? fork() : -1;
  if (child < 0) {
    throw file_error("cannot start a process to run the model", "close some other programs");
  }
  if (child == 0) live(other.get());
  child_ = child;
}

void EngineProcess::live(int socket) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  // The browsers' connections must end when the server closes them.
  const Descriptor parent(dup2(socket, STDIN_FILENO));
  closefrom(STDERR_FILENO + 1);
#ifndef __SANITIZE_ADDRESS__
  const rlimit memory{max_gigabytes << 30U, max_gigabytes << 30U};
  setrlimit(RLIMIT_AS, &memory);
#endif
  [&]() noexcept {
    prepare_();
    while (const auto question = receive_message(parent)) send_message(parent, work_(*question));
  }();
  _exit(0);
}

void EngineProcess::stop() {
  if (child_ == 0) return;
  kill(child_, SIGKILL);
  waitpid(std::exchange(child_, 0), nullptr, 0);
}

void EngineProcess::post(const std::string& question) {
  if (child_ == 0) start();
  send_message(socket_, question);
}

std::optional<std::string> EngineProcess::next_message(double seconds) {
  pollfd reply{socket_.get(), POLLIN, 0};
  if (poll(&reply, 1, static_cast<int>(1000 * seconds)) == 0) return std::nullopt;
  if (auto message = receive_message(socket_)) return message;
  stop();
  throw file_error(
      fmt::format("the model could not be run, perhaps for want of more than {} GB of memory", max_gigabytes),
      "⟨run()⟩ may say more");
}

void EngineProcess::tell(const std::string& message) { send_message(Descriptor(dup(STDIN_FILENO)), message); }

std::string EngineProcess::ask(const std::string& question, double seconds) {
  post(question);
  if (auto answer = next_message(seconds)) return std::move(*answer);
  stop();
  throw TaskError(ExitStatus::Numerical, fmt::format("this took longer than the limit of {} s", seconds),
                  "shorten the run, or raise ⟨time_limit⟩");
}

}  // namespace epic::explorer
