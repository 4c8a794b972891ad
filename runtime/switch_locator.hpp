#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "runtime/bound_kernel.hpp"

namespace epic {

/// Keeps the modes of a set of switches, and finds the first moment at which one of them changes.
///
/// It moves along in windows that shrink until each argument is either plainly monotonic or plainly clear of
/// its thresholds. So it also finds a pair of crossings that one step of the solver spans.
class SwitchLocator {
 public:
  using StateAt = std::function<const State&(double)>;

  SwitchLocator(const Model& model, const std::vector<Switch>& switches, const CompiledKernel& kernel,
                std::span<double> constants, double run_length);

  bool empty() const { return slots_.empty(); }

  /// Sets every mode from its argument, and appends the slots that changed. Switches within switches need
  /// several rounds.
  void refresh(double t, const double* state, std::vector<std::size_t>& changed);
  std::vector<double> modes() const;
  void restore(const std::vector<double>& modes);

  /// Due after a change of mode, which may uncover an argument that moves much faster than those before.
  void look_closer();

  /// The earliest time in (from, to] at which a mode is no longer right.
  std::optional<double> first_change(double from, double to, const StateAt& state_at);

  std::size_t slot_count() const { return slots_.size(); }
  const Switch& owner(std::size_t slot) const { return *slots_[slot].owner; }
  double mode(std::size_t slot) const { return *slots_[slot].mode; }

 private:
  /// One element of one switch.
  struct Slot {
    const Switch* owner;
    double (*classify)(double, double);
    double* mode;

    bool holds_at(double argument) const;
  };

  struct Sample {
    double t = 0;
    std::vector<double> arguments;
  };

  void take(Sample& sample, double t, const StateAt& state_at);
  bool holds_at(const Sample& sample) const;
  bool is_resolved(std::size_t slot) const;
  double narrow(Sample& low, Sample& high, const StateAt& state_at);

  BoundKernel kernel_;
  std::vector<Slot> slots_;
  std::array<Sample, 5> samples_;
  Sample trial_;
  double first_window_;
  double window_;
  /// Grows where rounding noise keeps an argument from ever looking smooth.
  double narrowest_ = 0;
};

}  // namespace epic
