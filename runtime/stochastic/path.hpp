#pragma once

#include <functional>

#include "runtime/observers/rows.hpp"
#include "runtime/poles.hpp"
#include "runtime/stochastic/early_stop.hpp"
#include "runtime/stochastic/jump_model.hpp"
#include "runtime/stochastic/waiting_lines.hpp"

namespace epic {

/// How far a stochastic run has come.
struct PathState {
  double t = 0;
  State state;
  std::vector<double> constants;
  /// Empty before the run has begun.
  std::vector<Extremum> peaks{};
  /// Jumps or leaps so far.
  std::size_t steps = 0;
  /// The next one to be written.
  std::uint64_t row = 0;
  /// The events of each delayed tally, which are moved here from the state as they happen.
  std::vector<ReportQueue> queues{};
  Waiting waiting{};
};

/// Where one stochastic run has got to, and all that watches it: rows, peaks and integrals. None of them has
/// any say in when a jump happens.
class Path : public PathState {
 public:
  /// The random numbers are for its fixed waits.
  Path(const JumpModel& model, const RunOptions& options, const RowTimes& rows, Random& random);

  /// The sink may be empty.
  void resume(const PathState& earlier, RowSampler::Sink sink);
  /// Rows from the stop on wait for whatever happens there.
  void head_for(double stop) { row_limit_ = stop * (1 - 1e-14); }
  /// Writes the rows that are left.
  void finish();

  /// Infinite if there is none before the stop.
  double next_row() const { return row_time_ < row_limit_ ? row_time_ : HUGE_VAL; }
  /// Lets time pass, with its rows.
  void hold_until(double later) {
    while (next_row() <= later) write_row();
    pass_time(later);
  }
  /// Without rows.
  void pass_time(double later) {
    if (accrues_ && later > t) accrue(later);
    t = std::max(t, later);
  }
  /// Call after each change of the state. True if it has crossed the threshold of a condition.
  bool note_change() {
    if (!queues.empty()) queue_events();
    if (!peaks.empty()) offer_peaks(t, false);
    return model_.crossings().function != nullptr && has_crossed();
  }

  /// Call before and after a leap. The second throws NumericalFailure if it has passed over a pole of a peak.
  void begin_leap() {
    if (!queues.empty()) spread_from_ = t;
    if (!poles_.has_factors()) return;
    leap_start_ = t;
    before_leap_ = state;
  }
  void end_leap();

  bool has_waits() const { return !lines_.empty(); }
  /// When a fixed wait next ends; infinite if none does before the stop.
  double next_departure() const { return waiting.next_due() < row_limit_ ? waiting.next_due() : HUGE_VAL; }
  /// These are as in WaitingLines. The channels are valid until the next call.
  void follow_waits(double since, bool is_stop) { lines_.follow(waiting_run(), since, is_stop); }
  void follow_jump(std::size_t channel) { lines_.follow_jump(waiting_run(), t, channel); }
  const std::vector<std::size_t>& release(double until);

  /// Whether the run may stop early. It looks only now and then, unless it is told to.
  bool is_answered(bool must_look = false) {
    if (early_stop_ && !is_answered_ && (must_look || steps >= next_look_)) look_for_answer();
    return is_answered_;
  }

  /// Runs a kernel at the present state.
  void evaluate(const CompiledKernel& kernel, double when, double* result) {
    if (kernel.function != nullptr) {
      kernel.function(when, state.data(), constants.data(), scratch_.data(), result);
    }
  }

 private:
  WaitingLines::Run waiting_run() { return {waiting, state, constants, random_}; }
  void look_for_answer();
  void write_row();
  void queue_events();
  void accrue(double later);
  void integrate(double from, double to);
  void search_peaks(double from, double to);
  std::span<const double> peak_values(double when);
  void offer_peaks(double when, bool at_row);
  bool has_crossed();

  const JumpModel& model_;
  const RunOptions& options_;
  RowTimes rows_;
  RowSampler::Sink sink_;
  OutputReader row_reader_;
  OutputReader peak_reader_;
  PoleFinder poles_;
  double leap_start_ = 0;
  State before_leap_;
  State within_leap_;
  std::vector<char> peak_needs_rows_;
  StateRanges tallies_;
  DelayedTallies delayed_;
  /// Within a leap, the time over which the events that are not yet queued are spread begins here.
  std::optional<double> spread_from_;
  StateRanges integrals_;
  bool accrues_;
  double row_time_ = 0;
  double row_limit_ = 0;
  std::vector<double> scratch_;
  State integrands_;
  Random& random_;
  WaitingLines lines_;
  std::vector<std::size_t> fired_;
  std::optional<EarlyStop> early_stop_;
  std::size_t next_look_ = 0;
  bool is_answered_ = false;
};

}  // namespace epic
