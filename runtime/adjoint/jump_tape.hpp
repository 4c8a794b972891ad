#pragma once

#include <optional>
#include <vector>

#include "numeric/distribution.hpp"
#include "runtime/adjoint/adjoint_model.hpp"
#include "runtime/adjoint/pullback.hpp"
#include "runtime/schedule.hpp"

namespace epic {

/// What a random assignment gave to one element at one time.
struct DrawRecord {
  const Assignment* assignment;
  std::size_t element;
  double t;
  /// Among the constants, if the model's path has it.
  std::optional<std::size_t> place;
  Arguments arguments;
  double value;
};

/// Records the switches and events of a run, and takes adjoints back through them.
///
/// Where a jump comes later by some delay, the state follows the old rates for that much longer. So the
/// delay's own adjoint is the old rates times the adjoints before it, less the new rates times those after.
/// That goes to whatever decided the time: a formula, the argument of a switch, or an earlier jump.
class JumpTape {
 public:
  /// The constants must stay where they are.
  JumpTape(const AdjointModel& adjoint, std::vector<double>& constants, Pullback& pull);

  void clear();
  std::size_t size() const { return jumps_.size(); }
  const std::vector<DrawRecord>& draws() const { return draws_; }

  /// As Schedule::settle. A stop is `located` if a switch of the state has made it.
  void settle(Schedule& schedule, double t, State& state, bool is_located);

  /// Goes back through the jumps from `first` up to `end`, and puts the constants back as they were before
  /// them. The weights are those of each draw's arguments.
  void pull(std::size_t first, std::size_t end, std::span<const Arguments> weights, Adjoints& sums);
  /// Puts the constants as they were before a jump, or for size() at the end of the run.
  void restore(std::size_t jump);
  /// Due at the end of a run.
  void close();

 private:
  /// One element that an event has set.
  struct Change {
    const Assignment* assignment;
    std::size_t instance;
    std::size_t combination;
    std::size_t element;
    std::optional<std::size_t> draw;
  };

  /// A condition that turned true just after a jump.
  struct Trigger {
    EventQueue::Trigger due;
    std::size_t jump;
    /// Filled in on the way back.
    double delay_adjoint = 0;
    std::vector<double> captured_adjoints{};
    bool is_taken = false;
  };

  /// Without an event, it is a change of modes.
  struct Jump {
    double t;
    EventQueue::Firing firing;
    bool is_located;
    /// Where its own begin.
    std::size_t changes;
    std::size_t triggers;
    /// Of the state before it, which the state after the stop's last jump follows.
    std::size_t state;
    /// For each instance of a conditional event, among the triggers.
    std::vector<std::size_t> causes{};
  };

  /// One element of a switch, at its threshold.
  struct Crossing {
    const Switch* owner;
    std::size_t element;
    double mode_before;
    double delay_adjoint;
  };

  void open(double t, const State& state, EventQueue::Firing firing, bool is_located);
  void note_changes(const Jump& jump, const State& state);
  std::span<const double> state_at(std::size_t offset) const {
    return std::span(states_).subspan(offset, rates_.size());
  }
  std::span<const Change> changes_of(std::size_t jump) const;
  double along_rates(double t, std::span<const double> state, std::span<const double> weights);
  void pull_triggers(std::size_t jump, Adjoints& sums);
  void pull_derived(std::size_t jump, Adjoints& sums);
  void pull_firing(std::size_t jump, std::span<const Arguments> weights, Adjoints& sums);
  void pull_stage_moves(std::size_t jump, Adjoints& sums);
  void pull_event_time(const Jump& jump, double weight, Adjoints& sums);
  std::vector<Crossing> crossings_at(const Jump& jump) const;
  void pull_switch_time(std::size_t jump, double weight, Adjoints& sums);

  const AdjointModel& adjoint_;
  const Model& model_;
  std::vector<double>& constants_;
  Pullback& pull_;
  BoundKernel kernel_;
  State rates_;
  std::vector<Jump> jumps_;
  std::vector<Change> changes_;
  std::vector<DrawRecord> draws_;
  std::vector<Trigger> triggers_;
  std::vector<double> states_;
  /// The constants that change, before each jump.
  std::vector<double> saved_;
  /// For each constant, the first jump that assigned it.
  std::vector<std::size_t> assigned_at_;
  std::vector<double> scratch_;
};

}  // namespace epic
