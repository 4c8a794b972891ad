#pragma once

#include "runtime/ensemble/lane_model.hpp"
#include "runtime/observers/rows.hpp"
#include "runtime/packs.hpp"
#include "runtime/running_peak.hpp"

namespace epic {

/// A Runge-Kutta pair in every lane at once. No lane affects another, so a result does not depend on which
/// sets it was solved with.
///
/// Routine steps are taken here, with their rows. A lane that needs more stays where it was, with its trial
/// step for the caller to deal with.
struct LaneStepper {
  struct Point {
    Pack t{};
    Packs state;
    Packs rates;
    /// The values of LaneModel::watched, and how fast they change.
    Packs watched;
    Packs slopes;
  };

  /// What has to be done lane by lane, in the middle of a step.
  class Attendant {
   public:
    virtual ~Attendant() = default;
    /// Sets Rt() among the lanes' constants, or to NaN where it is undefined.
    virtual void annotate(LaneSet lanes, const Pack& t, const Packs& state) = 0;
    /// The lanes' next rows are among the outputs.
    virtual void take_rows(LaneSet lanes) = 0;
  };

  /// A slope is a difference over this share of a step.
  static constexpr double nudge = 1e-6;
  /// The shares of a step at which a peak that is not gentle is sampled. The pairs at either end show which
  /// way it is heading there.
  static constexpr std::array samples{0.0, 1e-6, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1 - 1e-6, 1.0};
  static constexpr std::array parts{&Point::state, &Point::rates, &Point::watched, &Point::slopes};

  LaneStepper(const LaneModel& compiled, const RunOptions& options, const RowTimes& times, Attendant& helper);

  /// Steps until some lanes need attention, and returns them.
  LaneSet advance();

  /// Makes the lane's trial its present point.
  void accept(std::size_t lane);

  const LaneModel& model;
  const RowTimes rows;
  Attendant& attendant;
  const double relative;
  const double longest;
  const PeakTolerance peak_tolerance;

  /// Those that have a set.
  LaneSet busy = 0;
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
  /// Counts down; a lane needs attention at 0.
  Pack attempts_left{};
  /// The number of the next row. For each tally, what it had gained since the last row when the step began;
  /// the state has only what it gains in the step, so that no digits are lost.
  Pack next_row{};
  Packs unread;
  /// Of LaneModel::outputs.
  Packs outputs;

  /// Of the trial, as a multiple of the tolerance.
  Pack error{};
  /// Where the trial has gone negative or tiny, or no step will do; or where a row is not sound.
  LaneSet troubled = 0;
  /// For each watched value, where the trial may hold a peak or a crossing of it.
  std::vector<LaneSet> suspects;

  // The rest is room for one step.
  Pack steps{};
  /// Over the states. They are 0 between steps.
  std::array<Pack, 2> largest_errors{};
  Pack total{};
  Pack strayed{};
  /// The rates at each stage but the first and the step's last, which the points have.
  std::vector<Packs> stages;
  /// Those of each term of the dense output.
  std::vector<Packs> dense;
  Packs between;
  /// For each sample, the outputs.
  std::vector<Packs> sampled;
  Packs scratch;
};

template <unsigned Width>
LaneSet advance_lanes(LaneStepper& lanes);
template <>
LaneSet advance_lanes<2>(LaneStepper& lanes);
template <>
LaneSet advance_lanes<4>(LaneStepper& lanes);
template <>
LaneSet advance_lanes<8>(LaneStepper& lanes);

}  // namespace epic
