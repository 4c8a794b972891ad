#include "support/fatal_signals.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>
#include <mutex>

namespace epic {
namespace {

bool is_claimed = false;

// One each for the result, its figure, the saved values and the hubs' table.
std::array<std::atomic<const char*>, 4> unfinished_files{};

// One of these, or else the number of a signal that is waiting. A mask would hold only for one thread.
constexpr int gate_open = 0;
constexpr int gate_held = -1;
constexpr int gate_dying = -2;
std::atomic<int> signal_gate = gate_open;

std::array<struct sigaction, NSIG> earlier_actions{};

void swap_unfinished_file(const char* old_path, const char* new_path) {
  const auto slot =
      std::ranges::find(unfinished_files, old_path, [](const auto& path) { return path.load(); });
  if (slot != unfinished_files.end()) *slot = new_path;
}

bool is_crash(int signal) {
  return signal == SIGSEGV || signal == SIGBUS || signal == SIGFPE || signal == SIGILL || signal == SIGABRT;
}

void remove_unfinished_files_and_die(int signal) {
  for (const auto& file : unfinished_files) {
    if (const char* path = file.load()) unlink(path);
  }
  sigaction(signal, &earlier_actions[signal], nullptr);
  std::raise(signal);
}

void on_fatal_signal(int signal, siginfo_t* origin, void* /*context*/) {
  const bool is_sent = origin->si_code <= 0 && origin->si_pid != 0 && origin->si_pid != getpid();
  // A limit on file size then shows as a failed write.
  if (signal == SIGXFSZ && !is_sent) return;
  // A thread that has crashed cannot go on, and so cannot wait.
  if (is_crash(signal) && !is_sent) return remove_unfinished_files_and_die(signal);
  for (int seen = signal_gate; seen == gate_open || seen == gate_held;) {
    if (!signal_gate.compare_exchange_weak(seen, seen == gate_held ? signal : gate_dying)) continue;
    if (seen == gate_open) remove_unfinished_files_and_die(signal);
    return;
  }
}

void catch_fatal_signals() {
  // An overflow leaves no room on the stack itself.
  static std::array<char, 1U << 16U> spare_stack{};
  stack_t stack{};
  if (sigaltstack(nullptr, &stack) == 0 && (stack.ss_flags & SS_DISABLE) != 0) {
    stack = {.ss_sp = spare_stack.data(), .ss_flags = 0, .ss_size = spare_stack.size()};
    sigaltstack(&stack, nullptr);
  }
  constexpr std::array harmless{SIGCHLD, SIGCONT, SIGTSTP, SIGTTIN, SIGTTOU, SIGURG, SIGWINCH};
  struct sigaction action{};
  action.sa_sigaction = on_fatal_signal;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART;
  sigfillset(&action.sa_mask);
  for (int signal = 1; signal < NSIG; ++signal) {
    struct sigaction& earlier = earlier_actions[signal];
    if (std::ranges::count(harmless, signal) > 0 || sigaction(signal, nullptr, &earlier) != 0) continue;
    // What is ignored or handled is not fatal, but a handler of crashes only reports them.
    if (earlier.sa_handler == SIG_DFL || (is_crash(signal) && earlier.sa_handler != SIG_IGN)) {
      sigaction(signal, &action, nullptr);
    }
  }
}

}  // namespace

void claim_process() { is_claimed = true; }

bool owns_process() { return is_claimed; }

SignalHold::SignalHold() : holds_(owns_process()) {
  if (!holds_) return;
  static std::once_flag caught;
  std::call_once(caught, catch_fatal_signals);
  // Otherwise another thread is ending the program.
  if (signal_gate.exchange(gate_held) != gate_dying) return;
  for (;;) pause();
}

SignalHold::~SignalHold() {
  if (!holds_) return;
  const int waiting = signal_gate.exchange(gate_open);
  if (waiting > 0) remove_unfinished_files_and_die(waiting);
}

void remove_on_signals(const char* path) {
  if (owns_process()) swap_unfinished_file(nullptr, path);
}

void keep_on_signals(const char* path) { swap_unfinished_file(path, nullptr); }

}  // namespace epic
