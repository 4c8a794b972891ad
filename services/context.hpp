#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "support/dialect.hpp"
#include "support/task_error.hpp"

namespace epic::services {

class Cluster;

struct Progress {
  /// What is being counted, as "t =" or "start".
  const char* label;
  double done;
  double total;
};

/// What a front lends to a service: where messages and progress go, when to stop, and who does parallel work.
/// It serves one task.
class Context {
 public:
  Dialect dialect = Dialect::Keywords;
  /// Any of these may be empty.
  std::function<void(const Diagnostic&)> on_diagnostic;
  std::function<void(const std::string&)> on_note;
  std::function<void(const Progress&)> on_progress;
  /// Told of each file that the task has read. It may throw TaskError.
  std::function<void(const std::string& path)> on_read;
  /// Asked about every 50 ms, on the thread of perform.
  std::function<bool()> should_stop;
  /// Stands in for the system as the source of a seed that was not given.
  std::function<std::uint64_t()> new_seed;
  /// By default one for each core, or in a cluster just one.
  std::optional<unsigned> threads;
  Cluster* cluster = nullptr;

  /// Does the work. It throws Interrupted, or for any foreseen fault a TaskError in this context's dialect.
  void perform(const std::function<void()>& work) const;

  /// Passes on those that are new, each after the prefix.
  void report(const std::vector<Diagnostic>& diagnostics, const std::string& prefix = "");
  void warn(std::string message, std::string advice, Span span = {});
  /// All that have been reported.
  const std::vector<Diagnostic>& diagnostics() const { return diagnostics_; }

  /// Says what was assumed or is being done.
  void note(const std::string& text) const;
  void progress(const char* label, double done, double total) const;
  void has_read(const std::vector<std::string>& paths) const;

  unsigned thread_count() const;

  /// For a part of the task, perhaps on another thread. It keeps its messages, and has no cluster.
  Context for_part(unsigned own_threads = 1) const;

  /// The given seed, or else a new one, which is noted.
  std::uint64_t choose_seed(std::optional<std::uint64_t> given);
  /// Nothing until one has been chosen.
  std::optional<std::uint64_t> seed() const { return seed_; }

 private:
  std::vector<Diagnostic> diagnostics_;
  std::optional<std::uint64_t> seed_;
};

std::uint64_t draw_seed();

/// Usage if every error lies in the text of an option, and otherwise Fault.
ExitStatus status_of(const std::vector<Diagnostic>& diagnostics);

// An `option` below is the mark by which messages name it. These throw TaskError.

/// Takes a count such as 1000 or 1e6.
std::uint64_t count_in(const std::string& option, double value);

/// Refuses two options that have both been given.
void require_apart(bool has_option, const std::string& option, bool has_other, const std::string& other);

}  // namespace epic::services
