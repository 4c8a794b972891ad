#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "compiler/jit/compiled_model.hpp"
#include "runtime/chatter.hpp"

#include "runtime/switch_locator.hpp"

namespace epic {

/// All the switches of one run.
class Modes {
 public:
  Modes(const CompiledModel& compiled, std::span<double> constants, const RunOptions& options);

  bool empty() const { return clock_.empty() && state_.empty(); }

  /// Brings every mode up to date. Throws NumericalFailure if a switch chatters.
  void refresh(double t, const State& state);
  /// Calls `body` under the modes of another time and state.
  void as_if_at(double t, const double* state, const std::function<void()>& body);

  /// The next switch of the clock after `t`, or else `limit`.
  double next_stop(double t, double limit, const State& state);

  /// The first time in (from, to] at which a switch of the state changes.
  std::optional<double> first_change(double from, double to, const SwitchLocator::StateAt& state_at);

 private:
  /// The changes by which one slot has gone back to the mode that it had just left.
  struct Reversals {
    double left_mode = 0;
    double present_mode = 0;
    ChatterCount count;
  };

  /// Leaves the slots of the state switches that changed in changed_.
  void classify(double t, const double* state);
  void note_change(std::size_t slot, double t);

  SwitchLocator clock_;
  SwitchLocator state_;
  double chatter_span_;
  std::vector<Reversals> reversals_;
  std::vector<std::size_t> changed_;
  std::optional<double> next_stop_;
};

}  // namespace epic
