#include "runtime/stepping/step_runs.hpp"

#include "runtime/running_peak.hpp"

namespace epic {

StepRuns::StepRuns(const StepModel& model, const RunOptions& options, const RowTimes& rows)
    : model_(model),
      options_(options),
      rows_(rows),
      runner_(model, options),
      row_reader_(model.compiled(), row_group),
      peak_reader_(model.compiled(), PeakGroup),
      has_tallies_(!ranges_of(model.model(), SymbolKind::Incidence).empty()),
      state_(model.model().initial_state) {
  for (std::size_t i = 0; i < peak_reader_.size(); ++i) {
    peak_needs_rows_.push_back(peak_reader_.needs_rows(i) ? 1 : 0);
  }
}

void StepRuns::run(std::size_t runs, const std::function<LaneStart(std::size_t lane)>& start_of,
                   const RowSink& sink) {
  runner_.begin(block_, runs, start_of);
  peaks_.assign(runs * peak_reader_.size(), {0, -HUGE_VAL});
  for (std::uint64_t row = 0;; runner_.step(block_, options_.end)) {
    offer_peaks();
    const bool is_over = runner_.has_reached(block_, options_.end);
    const double next = is_over ? HUGE_VAL : runner_.end_of_step(block_, options_.end) - runner_.slack();
    for (; row < rows_.size() && rows_[row] < next; ++row) {
      write_row(rows_[row], row + 1 == rows_.size(), sink);
    }
    if (is_over || (block_.steps % 64 == 63 && are_answered())) return;
  }
}

bool StepRuns::are_answered() {
  if (!options_.may_stop_early) return false;
  if (!early_stop_) early_stop_.emplace(model_.compiled().system());
  for (std::size_t lane = 0; lane < block_.runs; ++lane) {
    block_.read_lane(lane, state_);
    if (block_.is_running(lane) && !early_stop_->is_due(block_.t, state_, runner_.constants())) return false;
  }
  return true;
}

void StepRuns::write_row(double t, bool is_last, const RowSink& sink) {
  for (std::size_t lane = 0; lane < block_.runs && (sink || has_tallies_); ++lane) {
    if (!block_.is_running(lane)) continue;
    block_.read_lane(lane, state_);
    try {
      runner_.take_incidence(block_, lane, t, state_);
      const auto constants = runner_.constants_for(state_, t, options_.annotate);
      if (sink) sink(lane, t, row_reader_.read_finite(t, state_, constants));
      if (has_tallies_) offer_peaks(lane, t, constants, true);
    } catch (const NumericalFailure& failure) {
      block_.fail(lane, failure);
    }
    // The tallies stay as the last row shows them, for the final values.
    if (is_last) block_.write_lane(lane, state_);
  }
}

void StepRuns::offer_peaks(std::size_t lane, double t, std::span<const double> constants, bool at_row) {
  if (peaks_.empty()) return;
  const auto values = peak_reader_.read(t, state_, constants);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if ((peak_needs_rows_[i] != 0) == at_row) raise_peak(peaks_[lane * values.size() + i], {t, values[i]});
  }
}

void StepRuns::offer_peaks() {
  const std::size_t count = peak_reader_.size();
  if (count == 0) return;
  for (std::size_t lane = 0; options_.annotate && lane < block_.runs; ++lane) {
    if (!block_.is_running(lane)) continue;
    block_.read_lane(lane, state_);
    try {
      offer_peaks(lane, block_.t, runner_.constants_for(state_, block_.t, options_.annotate), false);
    } catch (const NumericalFailure& failure) {
      block_.fail(lane, failure);
    }
  }
  if (options_.annotate) return;
  runner_.evaluate(model_.peaks(), block_, values_);
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t lane = 0; peak_needs_rows_[i] == 0 && lane < block_.runs; ++lane) {
      raise_peak(peaks_[lane * count + i], {block_.t, values_[i * block_.width + lane]});
    }
  }
}

StepRuns::End StepRuns::end_of(std::size_t lane) {
  if (const auto& failure = block_.extras[lane].failure) throw NumericalFailure(*failure);
  block_.read_lane(lane, state_);
  return {state_, runner_.constants_for(state_, options_.end, options_.annotate),
          std::span(peaks_).subspan(lane * peak_reader_.size(), peak_reader_.size())};
}

}  // namespace epic
