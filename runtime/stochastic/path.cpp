#include "runtime/stochastic/path.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "runtime/failure.hpp"
#include "runtime/running_peak.hpp"

namespace epic {
namespace {

constexpr std::size_t steps_between_looks = 2000;

}  // namespace

Path::Path(const JumpModel& model, const RunOptions& options, const RowTimes& rows, Random& random)
    : PathState{0, model.model().initial_state, model.model().constants},
      model_(model),
      options_(options),
      rows_(rows),
      row_reader_(model.compiled(), row_group),
      peak_reader_(model.compiled(), PeakGroup),
      poles_(model.compiled(), PeakGroup),
      tallies_(ranges_of(model.model(), SymbolKind::Incidence)),
      delayed_(model.compiled().system()),
      integrals_(ranges_of(model.model(), SymbolKind::Integral)),
      accrues_(!integrals_.empty() || model.peaks_follow_time()),
      scratch_(std::max(model.largest_scratch(), model.compiled().rates().scratch_size)),
      integrands_(state.size()),
      random_(random),
      lines_(model.model(), model.jumps().flows, model.network(), options) {
  if (options.may_stop_early) early_stop_.emplace(model.compiled().system());
  for (std::size_t i = 0; i < peak_reader_.size(); ++i) {
    peak_needs_rows_.push_back(peak_reader_.needs_rows(i) ? 1 : 0);
  }
}

void Path::resume(const PathState& earlier, RowSampler::Sink sink) {
  PathState::operator=(earlier);
  peaks.resize(peak_reader_.size(), {0, -HUGE_VAL});
  row_time_ = row < rows_.size() ? rows_[row] : HUGE_VAL;
  sink_ = std::move(sink);
  is_answered_ = false;
  next_look_ = steps + steps_between_looks;
  if (delayed_.size() == 0) return;
  delayed_.bind(constants);
  queues.resize(delayed_.size());
  spread_from_.reset();
}

const std::vector<std::size_t>& Path::release(double until) {
  fired_.clear();
  lines_.release(waiting_run(), until, fired_);
  return fired_;
}

void Path::look_for_answer() {
  next_look_ = steps + steps_between_looks + state.size();
  is_answered_ = early_stop_ && early_stop_->is_due(t, state, constants);
}

void Path::finish() {
  while (row < rows_.size()) write_row();
}

void Path::queue_events() {
  for (std::size_t i = 0; i < queues.size(); ++i) {
    queues[i].add({spread_from_.value_or(t), t, {std::exchange(state[delayed_.place(i)], 0)}},
                  delayed_.kernel(i));
  }
  if (spread_from_) spread_from_ = t;
}

// The tallies stay as the last row shows them, for the final values.
void Path::write_row() {
  pass_time(row_time_);
  queue_events();
  delayed_.read(t, queues, state);
  if (options_.annotate) options_.annotate(row_time_, state, constants);
  if (sink_) sink_(row_time_, row_reader_.read_finite(row_time_, state, constants));
  if (!tallies_.empty() && !peaks.empty()) offer_peaks(row_time_, true);
  row_time_ = ++row < rows_.size() ? rows_[row] : HUGE_VAL;
  for (const auto& [from, to] : tallies_) {
    if (row < rows_.size()) std::fill_n(&state[from], to - from, 0);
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
    if ((peak_needs_rows_[i] != 0) == at_row) raise_peak(peaks[i], {when, values[i]});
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
  const auto state_at = [&](double when) -> const State& {
    if (options_.annotate) options_.annotate(when, state, constants);
    return state;
  };
  if (poles_.has_factors()) {
    for (const auto& [output, top] : poles_.search({from, to, state_at, constants}, from, to)) {
      raise_peak(peaks[output], top);
    }
  }
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    const auto value_at = [&](double when) { return peak_values(when)[i]; };
    const double last = value_at(to);
    const auto [lowest, highest] = std::minmax({value_at(from), value_at((from + to) / 2), last});
    if (peak_needs_rows_[i] != 0 || highest + (highest - lowest) <= peaks[i].value) continue;
    if (const Extremum local_maximum = first_maximum(value_at, from, to); !(local_maximum.value < last)) {
      raise_peak(peaks[i], local_maximum);
    }
  }
  offer_peaks(to, false);
}

// Single jumps might have landed on the pole, or at any distance from it.
void Path::end_leap() {
  queue_events();
  spread_from_.reset();
  if (!poles_.has_factors() || t <= leap_start_) return;
  within_leap_.resize(state.size());
  const auto state_at = [&](double when) -> const State& {
    for (std::size_t i = 0; i < state.size(); ++i) {
      within_leap_[i] = std::lerp(before_leap_[i], state[i], (when - leap_start_) / (t - leap_start_));
    }
    return within_leap_;
  };
  const Course course{leap_start_, t, state_at, constants};
  if (!poles_.changes_sign(course, before_leap_, state)) return;
  for (const auto& [output, top] : poles_.search(course, leap_start_, t)) {
    if (top.value < HUGE_VAL) continue;
    throw NumericalFailure(top.t, peak_reader_.span_of(output),
                           fmt::format("'{}' is not known: a leap passes over a pole at t = {:.7g}",
                                       peak_reader_.heading_of(output), top.t),
                           "a divisor passes through 0 there; use exact jumps, or end the run earlier");
  }
}

}  // namespace epic
