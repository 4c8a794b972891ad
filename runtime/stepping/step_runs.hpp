#pragma once

#include "runtime/observers/output_reader.hpp"
#include "runtime/stepping/step_runner.hpp"
#include "runtime/stochastic/early_stop.hpp"

namespace epic {

/// Makes whole runs, a block at a time, and keeps their peaks. A row between two steps shows the state after
/// the earlier. It serves one thread.
class StepRuns {
 public:
  using RowSink = std::function<void(std::size_t lane, double t, std::span<const double> values)>;

  StepRuns(const StepModel& model, const RunOptions& options, const RowTimes& rows);

  /// The sink may be empty. The options' annotation serves all the runs. Throws NumericalFailure as
  /// StepRunner does.
  void run(std::size_t runs, const std::function<LaneStart(std::size_t lane)>& start_of,
           const RowSink& sink = {});

  /// A run as its last row shows it.
  struct End {
    const State& state;
    std::span<double> constants;
    std::span<const Extremum> peaks;
  };
  /// Valid until the next call. Throws the run's NumericalFailure, if it has failed.
  End end_of(std::size_t lane);

 private:
  bool are_answered();
  void write_row(double t, bool is_last, const RowSink& sink);
  void offer_peaks(std::size_t lane, double t, std::span<const double> constants, bool at_row);
  void offer_peaks();

  const StepModel& model_;
  const RunOptions& options_;
  RowTimes rows_;
  StepRunner runner_;
  std::optional<EarlyStop> early_stop_;
  OutputReader row_reader_;
  OutputReader peak_reader_;
  std::vector<char> peak_needs_rows_;
  bool has_tallies_;
  RunBlock block_;
  State state_;
  /// Lane after lane.
  std::vector<Extremum> peaks_;
  AlignedVector<double> values_;
};

}  // namespace epic
