#pragma once

#include <cstddef>
#include <map>
#include <set>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "compiler/lower/system.hpp"
#include "runtime/bound_kernel.hpp"
#include "runtime/chatter.hpp"
#include "runtime/run_options.hpp"

namespace epic {

class Evaluator;

/// The latest time that is the same moment as `t` but for rounding.
inline double same_moment(double t) { return t * (1 + 1e-14); }

/// Knows which events of a run are due when. Methods throw NumericalFailure.
class EventQueue {
 public:
  struct Firing {
    const Event* event = nullptr;
    /// The combinations of its loop variables that fire together.
    std::vector<std::size_t> instances;
    /// The places and the values of what they captured.
    std::vector<std::pair<std::size_t, double>> captured{};
  };

  /// One event for one combination of its loop variables.
  struct Instance {
    std::size_t event;
    std::size_t combination;
    bool held = false;
    /// The time of its first occurrence, and how many periods have passed since.
    double start = 0;
    double periods = 0;
    ChatterCount chatter{};
    /// Only within take_due.
    bool is_taken = false;
  };

  /// All that it keeps from one stop to the next.
  struct Memory {
    /// In file order.
    std::vector<Instance> instances;
    /// Those with a condition, or with a time that other events may move.
    std::vector<std::size_t> watched;
    std::multiset<std::pair<double, std::size_t>> pending;
    std::multimap<std::pair<double, std::size_t>, decltype(Firing::captured)> captured;
  };

  /// The modes must be those of the initial state: a condition that holds there does not fire. If there are
  /// marks, it knows only the events that have one.
  EventQueue(const System& system, const RunOptions& options, std::span<const double> constants,
             const State& state, const std::vector<bool>& marks = {});
  EventQueue(const System& system, const RunOptions& options, std::span<const double> constants,
             Memory earlier)
      : system_(system), options_(options), constants_(constants), memory_(std::move(earlier)) {}

  const Memory& memory() const& { return memory_; }
  Memory memory() && { return std::move(memory_); }

  /// Infinite if nothing is scheduled.
  double next_time() const;

  /// Looks at the conditions, under up-to-date modes, and takes off the queue the first event in the file
  /// that is due now. Its `event` is null if there is none among the first so many.
  Firing take_due(double t, const State& state, std::size_t events = SIZE_MAX);

  /// An event, a combination of its loop variables, and when that is due.
  using Trigger = std::tuple<std::size_t, std::size_t, double>;
  /// Those whose condition take_due has just found to have turned true.
  const std::vector<Trigger>& triggered() const { return triggered_; }

 private:
  void schedule(std::size_t instance, Evaluator& evaluate, double now);
  void watch(std::size_t instance, Evaluator& evaluate, double t);
  bool holds(const Instance& instance, Evaluator& evaluate, double t) const;

  const System& system_;
  const RunOptions& options_;
  std::span<const double> constants_;
  Memory memory_;
  std::vector<Trigger> triggered_;
  /// Entries that have left the queue, to be used again.
  std::vector<decltype(Memory::pending)::node_type> spare_;
};

}  // namespace epic
