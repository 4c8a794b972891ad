#pragma once

#include <map>
#include <span>
#include <vector>

#include "runtime/assigner.hpp"
#include "runtime/modes.hpp"

namespace epic {

/// Carries sensitivities across the switches and events of one run.
///
/// Where a jump comes later by some delay, the state follows the old rates for that much longer. So a
/// sensitivity gains the old rates times the delay, passes through any assignment, and loses the new rates
/// times the delay. Jumps that share a moment are taken one by one, each with its own delay.
class SensitivityJumps {
 public:
  /// One for each sensitivity.
  using Delays = std::vector<double>;

  struct Waiting {
    Delays delays;
    /// The changes of what the event has captured.
    decltype(EventQueue::Firing::captured) captured{};
  };

  SensitivityJumps(const CompiledModel& compiled, std::span<double> constants);

  /// At a stop, before the modes are brought up to date.
  void cross_switches(double t, State& state);
  /// Keeps the delays of the events that have just been triggered.
  void note(const std::vector<EventQueue::Trigger>& triggers, double t, const State& state);
  void fire(const EventQueue::Firing& firing, double t, State& state, Assigner& assigner, Modes& modes);

  /// The events that have been triggered, and are yet to happen.
  std::multimap<EventQueue::Trigger, Waiting> waiting;

 private:
  /// One element of a switch.
  struct Slot {
    const Switch* owner;
    /// Among Sensitivity::arguments.
    std::size_t argument;
    std::size_t element;
    /// Of its mode, among the constants.
    std::size_t place;
  };

  std::vector<double> due_modes(double t, const State& state, const std::vector<double>& constants);
  State rates_at(double t, const State& state, std::span<const double> constants);
  void shift(State& state, const State& rates, const Delays& delays, double sign) const;
  void set_delays(std::span<double> constants, const Delays& delays) const;
  Delays delays_of(const Slot& slot, double t, const State& state, const State& rates,
                   std::vector<double> constants) const;
  Delays delays_of(const Event& event, std::size_t combination, double t, const State& state);
  const Delays* crossing_in(const Expr& condition, Evaluator& evaluate) const;

  const CompiledModel& compiled_;
  const System& system_;
  std::span<double> constants_;
  std::vector<Slot> slots_;
  std::vector<double> scratch_;
  /// By the places of the modes that have changed at this stop.
  std::map<std::size_t, Delays> crossings_;
  /// Of the event that has just happened, which whatever it triggers shares.
  Delays last_;
};

}  // namespace epic
