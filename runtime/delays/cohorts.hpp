#pragma once

#include <deque>
#include <span>
#include <vector>

#include "runtime/delays/delayed_values.hpp"

namespace epic {

/// The part of the equations' fixed waits that no rate can do. Those who are there at the start, or whom an
/// event puts there, leave all at once.
///
/// It also renews each compartment from its newcomers once in every wait. Inflow less outflow would otherwise
/// keep every error of the solver for ever, and a trough of an epidemic can be far smaller than those.
class Cohorts {
 public:
  struct Cohort {
    double due;
    double size;
    /// Whether it is among the present newcomers.
    bool is_new;
  };
  /// Of one element of a compartment.
  struct Line {
    std::deque<Cohort> cohorts{};
    /// How many waits have passed since t = 0.
    double renewals = 0;
    /// Its size when it was last looked at.
    double seen = 0;
  };
  using Memory = std::vector<Line>;

  /// Without a memory, the run begins at t = 0.
  Cohorts(const Model& model, std::span<const double> constants, DelayedValues& delayed, const State& state,
          const Memory* earlier);

  const Memory& memory() const { return lines_; }
  double next_stop() const { return next_stop_; }

  /// At a stop, before its events. True if anyone has left.
  bool release(double t, State& state);
  /// After each event. What it has added begins to wait, and what it has taken comes from all alike.
  void follow_event(double t, State& state);

 private:
  struct Element {
    const FixedWait* wait;
    std::size_t element;
    /// In the state.
    std::size_t place;
    std::size_t newcomers;
    double length;
  };

  double renewal_of(std::size_t line) const { return (lines_[line].renewals + 1) * elements_[line].length; }
  double take_due(std::size_t line, double t, State& state);
  void send_on(const std::vector<double>& leavers, double t, State& state);

  const Model& model_;
  std::span<const double> constants_;
  DelayedValues& delayed_;
  std::vector<Element> elements_;
  std::vector<Line> lines_;
  double next_stop_ = 0;
};

}  // namespace epic
