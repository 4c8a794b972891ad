#include "runtime/stochastic/path.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace epic {

Path::Path(const JumpModel& model, const RunOptions& options, const RowTimes& rows)
    : state(model.model().initial_state),
      constants(model.model().constants),
      model_(model),
      options_(options),
      rows_(rows),
      row_reader_(model.compiled(), row_group),
      peak_reader_(model.compiled(), PeakGroup),
      tallies_(ranges_of(model.model(), SymbolKind::Incidence)),
      integrals_(ranges_of(model.model(), SymbolKind::Integral)),
      accrues_(!integrals_.empty() || model.peaks_follow_time()),
      scratch_(std::max(model.largest_scratch(), model.compiled().rates().scratch_size)),
      integrands_(state.size()) {
  for (std::size_t i = 0; i < peak_reader_.size(); ++i) {
    peak_needs_rows_.push_back(peak_reader_.needs_rows(i) ? 1 : 0);
  }
}

void Path::begin(const Start& start, RowSampler::Sink sink) {
  t = row_time_ = 0;
  steps = row_ = 0;
  state = start.state;
  constants = start.constants;
  peaks.assign(peak_reader_.size(), {0, -HUGE_VAL});
  sink_ = std::move(sink);
}

void Path::finish() {
  while (row_ < rows_.size()) write_row();
}

// The tallies stay as the last row shows them, for the final values.
void Path::write_row() {
  pass_time(row_time_);
  if (options_.annotate) options_.annotate(row_time_, state, constants);
  if (sink_) sink_(row_time_, row_reader_.read_finite(row_time_, state, constants));
  if (!tallies_.empty() && !peaks.empty()) offer_peaks(row_time_, true);
  row_time_ = ++row_ < rows_.size() ? rows_[row_] : HUGE_VAL;
  for (const auto& [from, to] : tallies_) {
    if (row_ < rows_.size()) std::fill_n(&state[from], to - from, 0);
  }
}

bool Path::has_crossed() {
  double crossings = 0;
  evaluate(model_.crossings(), t, &crossings);
  return crossings != 0;
}

std::span<const double> Path::peak_values(double when) {
  if (options_.annotate) options_.annotate(when, state, constants);
  return peak_reader_.read(when, state, constants);
}

void Path::offer_peaks(double when, bool at_row) {
  const auto values = peak_values(when);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if ((peak_needs_rows_[i] != 0) == at_row && replaces_peak({when, values[i]}, peaks[i].value)) {
      peaks[i] = {when, values[i]};
    }
  }
}

void Path::accrue(double later) {
  const bool moves = model_.integrals_follow_time() || model_.peaks_follow_time();
  const int pieces = moves ? static_cast<int>(std::ceil(2048 * (later - t) / options_.end)) : 1;
  const auto boundary = [&](int piece) { return std::lerp(t, later, static_cast<double>(piece) / pieces); };
  for (int piece = 0; piece < pieces; ++piece) {
    if (!integrals_.empty()) integrate(boundary(piece), boundary(piece + 1));
    if (model_.peaks_follow_time()) search_peaks(boundary(piece), boundary(piece + 1));
  }
}

// By Gauss and Legendre's rule of three points.
void Path::integrate(double from, double to) {
  const auto add = [&](double share, double weight) {
    evaluate(model_.compiled().rates(), std::lerp(from, to, share), integrands_.data());
    for (const auto& [first, last] : integrals_) {
      for (std::size_t i = first; i < last; ++i) state[i] += weight * (to - from) * integrands_[i];
    }
  };
  if (!model_.integrals_follow_time()) return add(0.5, 1);
  add(0.5 - std::sqrt(0.15), 5.0 / 18);
  add(0.5, 8.0 / 18);
  add(0.5 + std::sqrt(0.15), 5.0 / 18);
}

void Path::search_peaks(double from, double to) {
  offer_peaks(to, false);
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    const auto value_at = [&](double when) { return peak_values(when)[i]; };
    const auto [lowest, highest] = std::minmax({value_at(from), value_at((from + to) / 2), value_at(to)});
    if (peak_needs_rows_[i] != 0 || highest + (highest - lowest) <= peaks[i].value) continue;
    if (const Extremum crest = maximise(value_at, from, to); replaces_peak(crest, peaks[i].value)) {
      peaks[i] = crest;
    }
  }
}

}  // namespace epic
