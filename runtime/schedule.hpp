#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "runtime/assigner.hpp"
#include "runtime/modes.hpp"
#include "runtime/sensitivity_jumps.hpp"

namespace epic {

/// All that interrupts one run: its switches, its events and the pieces of its inputs. Methods throw
/// NumericalFailure.
class Schedule {
 public:
  /// What a run that has been paused needs in order to go on. The modes are among its constants.
  struct Memory {
    EventQueue::Memory queue;
    std::vector<bool> assigned;
    decltype(SensitivityJumps::waiting) waiting;
    double next_piece;
    std::vector<std::uint64_t> draw_counts;
  };

  /// The constants must stay where they are. Without a memory, the run begins at t = 0.
  Schedule(const CompiledModel& compiled, const RunOptions& options, std::span<double> constants,
           const State& start, const Memory* earlier = nullptr);

  std::shared_ptr<const Memory> memory() const;

  Modes& modes() { return modes_; }

  /// At a stop: lets everything happen that is due, each event seeing what those before it did.
  void settle(double t, State& state, const std::function<void(const Event&)>& after_each = {});
  /// The same in its parts, for a caller that looks on: `arrive`, and then `next_firing` and `fire` in turn
  /// until a firing has no event.
  void arrive(double t, State& state);
  EventQueue::Firing next_firing(double t, const State& state);
  void fire(const EventQueue::Firing& firing, double t, State& state);

  const EventQueue& queue() const { return *queue_; }

  /// The next stop that the clock alone decides, or else the end of the run.
  double next_stop(double t, const State& state);

 private:
  const Model& model_;
  std::span<double> constants_;
  double end_;
  Modes modes_;
  std::optional<EventQueue> queue_;
  Assigner assigner_;
  std::optional<SensitivityJumps> jumps_;
  /// When the next piece of an input begins.
  double next_piece_ = 0;
};

}  // namespace epic
