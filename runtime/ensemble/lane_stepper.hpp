#pragma once

#include <cstdint>
#include <memory>

#include "runtime/ensemble/lane_algebra.hpp"
#include "runtime/ensemble/lane_model.hpp"
#include "runtime/running_peak.hpp"

namespace epic {

/// Dormand and Prince's method in every lane at once. No lane affects another, so a result does not depend on
/// which sets it was solved with.
///
/// Routine steps are taken here. A lane that needs more stays where it was, with its trial step for the
/// caller to deal with.
class LaneStepper {
 public:
  struct Point {
    Pack t{};
    Packs state;
    Packs rates;
    /// The values of LaneModel::watched, and how fast they change.
    Packs watched;
    Packs slopes;
  };

  /// A slope is a difference over this share of a step.
  static constexpr double nudge = 1e-6;

  LaneStepper(const LaneModel& model, const RunOptions& options);
  LaneStepper(const LaneStepper&) = delete;
  LaneStepper& operator=(const LaneStepper&) = delete;
  ~LaneStepper();

  /// Steps until some lanes need attention, and returns a bit for each of them.
  std::uint32_t advance();

  /// Makes the lane's trial its present point.
  void accept(std::size_t lane);

  Packs constants;
  Point now;
  Point trial;
  /// A lane needs attention when it gets here.
  Pack limit{};
  Pack next_step{};
  Pack last_error{};
  /// The absolute tolerance of each state, which drops to its floor once the state is well above it.
  Packs absolute;
  Packs floors;
  /// The parts of a RunningPeak for each watched peak.
  Packs peaks;
  Packs peak_times;
  Packs peak_bars;
  Packs peak_noises;
  const PeakTolerance peak_tolerance;
  /// Counts down; a lane needs attention at 0.
  Pack attempts_left{};

  /// Of the trial, as a multiple of the tolerance.
  Pack error{};
  /// Not 0 where the trial has gone negative or tiny, or no step will do.
  Pack trouble{};
  /// Not 0 where the trial may hold a peak or a crossing of that watched value.
  Packs suspects;

 private:
  struct Method;

  static constexpr std::array parts{&Point::state, &Point::rates, &Point::watched, &Point::slopes};

  void attempt();
  void judge();
  void watch(Pack& suspect);
  void control_steps();
  void commit(std::uint32_t staying);

  const LaneModel& model_;
  double relative_;
  double longest_;
  std::unique_ptr<Method> method_;
  /// For each state, 1 if it cannot be negative, and otherwise 0.
  std::vector<double> counts_;
  Pack steps_{};
  Packs errors_;
  Packs scratch_;
};

}  // namespace epic
