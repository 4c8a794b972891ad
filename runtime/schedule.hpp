#pragma once

#include <functional>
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
  /// The constants must stay where they are.
  Schedule(const CompiledModel& compiled, const RunOptions& options, std::span<double> constants,
           const State& start);

  Modes& modes() { return modes_; }

  /// At a stop: lets everything happen that is due, each event seeing what those before it did.
  void settle(double t, State& state, const std::function<void(const Event&)>& after_each = {});

  /// The next stop that the clock alone decides, or else the end of the run.
  double next_stop(double t, const State& state);

 private:
  const Model& model_;
  std::span<double> constants_;
  double end_;
  Modes modes_;
  std::optional<Agenda> agenda_;
  Assigner assigner_;
  std::optional<SensitivityJumps> jumps_;
  /// When the next piece of an input begins.
  double next_piece_ = 0;
};

}  // namespace epic
