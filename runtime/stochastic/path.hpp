#pragma once

#include <functional>

#include "runtime/observers/rows.hpp"
#include "runtime/stochastic/jump_model.hpp"

namespace epic {

/// Where one stochastic run has got to, and all that watches it: rows, peaks and integrals. None of them has
/// any say in when a jump happens.
class Path {
 public:
  Path(const JumpModel& model, const RunOptions& options, const RowTimes& rows);

  /// The sink may be empty.
  void begin(const Start& start, RowSampler::Sink sink);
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
    if (!peaks.empty()) offer_peaks(t, false);
    return model_.crossings().function != nullptr && has_crossed();
  }

  /// Runs a kernel at the present state.
  void evaluate(const CompiledKernel& kernel, double when, double* result) {
    if (kernel.function != nullptr) {
      kernel.function(when, state.data(), constants.data(), scratch_.data(), result);
    }
  }

  double t = 0;
  State state;
  std::vector<double> constants;
  std::vector<Extremum> peaks;
  /// Jumps or leaps so far.
  std::size_t steps = 0;

 private:
  void write_row();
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
  std::vector<char> peak_needs_rows_;
  StateRanges tallies_;
  StateRanges integrals_;
  bool accrues_;
  std::uint64_t row_ = 0;
  double row_time_ = 0;
  double row_limit_ = 0;
  std::vector<double> scratch_;
  State integrands_;
};

}  // namespace epic
