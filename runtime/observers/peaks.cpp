#include "runtime/observers/peaks.hpp"

#include <algorithm>
#include <cmath>

namespace epic {

PeakTracker::PeakTracker(const CompiledModel& compiled, std::size_t group, double run_length)
    : reader_(compiled, group), longest_piece_(run_length / 512), peaks_(reader_.size(), {0, -HUGE_VAL}) {
  for (std::size_t output = 0; output < reader_.size(); ++output) {
    if (!reader_.needs_rows(output)) continuous_.push_back(output);
  }
  const auto is_state = [&](const Output& it) {
    return it.value->op == Op::Symbol && compiled.model().symbols[it.value->id].storage == Storage::State;
  };
  if (std::ranges::all_of(compiled.system().outputs[group], is_state)) longest_piece_ = run_length;
}

void PeakTracker::Waves::follow(const Extremum& point) {
  constexpr std::size_t most_crests = 10'000;
  const double gain = rising ? point.value - turn.value : turn.value - point.value;
  if (gain < -1e-6 * std::abs(turn.value)) {
    if (rising && crests.size() < most_crests) crests.push_back(turn);
    rising = !rising;
    turn = point;
  } else if (gain > 0) {
    turn = point;
  }
}

void PeakTracker::offer(std::size_t output, const Extremum& candidate) {
  if (!waves_.empty()) waves_[output].follow(candidate);
  if (replaces_peak(candidate, peaks_[output].value)) peaks_[output] = candidate;
}

void PeakTracker::observe_row(double t, std::span<const double> values) {
  for (std::size_t output = 0; output < values.size(); ++output) {
    if (reader_.needs_rows(output)) offer(output, {t, values[output]});
  }
}

// The solver's steps resolve the state, but an output may also follow the clock, so long steps are cut up.
void PeakTracker::observe(Segment& segment) {
  if (continuous_.empty()) return;
  const double length = segment.end() - segment.begin();
  const int pieces = length > 0 ? static_cast<int>(std::ceil(length / longest_piece_)) : 1;
  for (int piece = 0; piece < pieces; ++piece) {
    const auto at = [&](int boundary) {
      return std::lerp(segment.begin(), segment.end(), static_cast<double>(boundary) / pieces);
    };
    search(segment, at(piece), at(piece + 1));
  }
}

void PeakTracker::search(Segment& segment, double from, double to) {
  const auto read = [&](double t) { return reader_.read(t, segment.state_at(t), segment.constants()); };
  const auto time_of = [&](std::size_t node) { return std::lerp(from, to, nodes[node]); };
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    const auto values = read(time_of(node));
    samples_[node].assign(values.begin(), values.end());
  }
  for (const std::size_t output : continuous_) {
    std::array<double, nodes.size()> values{};
    for (std::size_t node = 0; node < nodes.size(); ++node) values[node] = samples_[node][output];
    const auto [lowest, highest] = std::ranges::minmax(values);
    if (waves_.empty() && highest + (highest - lowest) < peaks_[output].value) continue;
    for (std::size_t node = 0; node < nodes.size(); ++node) {
      offer(output, {time_of(node), values[node]});
      const bool crest = node > 0 && node + 1 < nodes.size() && values[node] > values[node - 1] &&
                         values[node] >= values[node + 1];
      if (crest) {
        offer(output,
              maximise([&](double t) { return read(t)[output]; }, time_of(node - 1), time_of(node + 1)));
      }
    }
  }
}

}  // namespace epic
