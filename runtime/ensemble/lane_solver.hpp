#pragma once

#include <array>
#include <optional>
#include <span>

#include "runtime/ensemble/lane_stepper.hpp"
#include "runtime/ensemble/step_replay.hpp"
#include "runtime/extremum.hpp"
#include "runtime/observers/output_reader.hpp"
#include "runtime/poles.hpp"
#include "runtime/schedule.hpp"

namespace epic {

/// Keeps the lanes filled with parameter sets, and attends to each at its stops, peaks and switches.
class LaneSolver final : private LaneStepper::Attendant {
 public:
  class Sets {
   public:
    virtual ~Sets() = default;

    /// False for a set that is not to be run.
    virtual bool prepare(std::size_t set, Start& start) = 0;
    /// Only if the model has columns. The values are finite.
    virtual void take_row(std::size_t set, std::uint64_t row, std::span<const double> values) = 0;
    /// The state is as the last row shows it.
    virtual void finish(std::size_t set, Start& last, std::span<const Extremum> peaks) = 0;
    /// For a set that is stiff, seems to fail, or comes near a pole.
    virtual void solve_alone(std::size_t set) = 0;
  };

  LaneSolver(const LaneModel& model, const RunOptions& options, const RowTimes& rows);

  /// Sets finish in no particular order.
  void solve(std::size_t count, Sets& sets);

 private:
  enum class Verdict : std::uint8_t { Running, Finished, GivenUp };

  struct Lane {
    std::size_t set = 0;
    Start run;
    std::optional<Schedule> schedule;
    std::vector<Extremum> peaks;
    double attempts = 0;
    double rising_floor = 0;
  };

  void annotate(LaneSet lanes, const Pack& t, const Packs& state) override;
  void take_rows(LaneSet lanes) override;

  Verdict begin(std::size_t lane);
  Verdict attend(std::size_t lane);
  bool is_worth_going_on(std::size_t lane);
  /// Finds its peaks. If a switch changes, gives that time and leaves the state then in the lane's run.
  std::optional<double> look_within_step(std::size_t lane);
  void search_samples(std::size_t lane, std::size_t peak, double to);
  /// Those of the step that has been replayed, up to the time at which it is left.
  void pass_rows(std::size_t lane, double to);
  /// The next one. The state has the tallies' gains since the step began, and is left as the row shows it.
  void read_row(std::size_t lane, double t, State& state);
  /// Readies a state of the lane for its outputs.
  State& shown(std::size_t lane, double t, State& state);
  bool has_spike(std::size_t lane, double until);
  void note_noise(std::size_t lane, std::size_t peak, const Extremum& candidate, const State& state);
  Verdict stop_at(std::size_t lane, double t);
  bool restart(std::size_t lane, double t);
  void read_watched(const Lane& lane, double t, const State& state, std::vector<double>& values);
  void offer_peak(std::size_t lane, std::size_t peak, const Extremum& candidate);
  void park(std::size_t lane);

  const LaneModel& model_;
  const CompiledModel& scalar_;
  const RunOptions& options_;
  bool has_stops_;
  LaneStepper stepper_;
  std::array<Lane, lane_count> lanes_;
  StepReplay replay_;
  Sets* sets_ = nullptr;
  OutputReader peak_reader_;
  OutputReader row_reader_;
  std::vector<double> row_;
  /// Of Rt() among the constants.
  std::size_t annotated_ = 0;
  LaneSet annotated_together_ = 0;
  const CompiledKernel& factors_;
  PoleFinder poles_;
  StateRanges compartments_;
  State rates_;
  State moved_;
  std::vector<double> watched_;
  std::vector<double> slopes_;
  std::vector<double> scratch_;
};

}  // namespace epic
