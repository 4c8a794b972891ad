#include "runtime/observers/peaks.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace epic {

PeakTracker::PeakTracker(const CompiledModel& compiled, std::size_t group, double run_length)
    : reader_(compiled, group),
      poles_(compiled, group),
      longest_piece_(run_length / 512),
      peaks_(reader_.size()),
      noise_heights_(reader_.size(), -HUGE_VAL) {
  for (std::size_t output = 0; output < reader_.size(); ++output) {
    if (!reader_.needs_rows(output)) continuous_.push_back(output);
  }
  const auto needs_no_pieces = [&](const Output& it) {
    return it.value.has(trait::incidence) ||
           (it.value->op == Op::Symbol && compiled.model().symbols[it.value->id].storage == Storage::State);
  };
  if (std::ranges::all_of(compiled.system().outputs[group], needs_no_pieces)) longest_piece_ = run_length;
}

void PeakTracker::Waves::follow(const Extremum& point) {
  constexpr std::size_t max_local_maxima = 10'000;
  const double gain = rising ? point.value - turn.value : turn.value - point.value;
  if (gain < -1e-6 * std::abs(turn.value)) {
    if (rising && local_maxima.size() < max_local_maxima) local_maxima.push_back(turn);
    rising = !rising;
    turn = point;
  } else if (gain > 0) {
    turn = point;
  }
}

std::vector<Extremum> PeakTracker::peaks() const {
  std::vector<Extremum> all;
  for (const RunningPeak& it : peaks_) all.push_back(it.peak);
  return all;
}

std::vector<Diagnostic> PeakTracker::warnings() const {
  constexpr std::size_t most = 5;
  std::vector<Diagnostic> all;
  for (std::size_t output = 0; output < peaks_.size() && all.size() < most; ++output) {
    const auto [t, value] = peak(output);
    if (value < HUGE_VAL) continue;
    all.push_back({Severity::Warning, reader_.span_of(output),
                   fmt::format("'{}' has no finite peak: it becomes {} at t = {:.7g}",
                               reader_.heading_of(output), std::isnan(value) ? "NaN" : "infinite", t),
                   std::isnan(value) ? "guard it, as in 'if R + D > 0 then D/(R + D) else 0'" : pole_advice});
  }
  return all;
}

void PeakTracker::offer(std::size_t output, const Extremum& candidate) {
  if (!waves_.empty()) waves_[output].follow(candidate);
  peaks_[output].offer(candidate, tolerance_);
}

void PeakTracker::observe_row(double t, std::span<const double> values) {
  for (std::size_t output = 0; output < values.size(); ++output) {
    if (!reader_.needs_rows(output)) continue;
    if (!waves_.empty()) waves_[output].follow({t, values[output]});
    peaks_[output].offer({t, values[output]}, tolerance_.of_rows());
  }
}

// The solver's steps resolve the state, but an output may also follow the clock, so long steps are cut up.
void PeakTracker::observe(Segment& segment) {
  tolerance_ = PeakTolerance::of_solver(segment.relative_tolerance());
  if (continuous_.empty()) return;
  const Course course{segment.begin(), segment.end(),
                      [&](double t) -> const State& { return segment.state_at(t); }, segment.constants(),
                      tolerance_.drift};
  noise_ = {};
  const double length = segment.end() - segment.begin();
  const int pieces = length > 0 ? static_cast<int>(std::ceil(length / longest_piece_)) : 1;
  for (int piece = 0; piece < pieces; ++piece) {
    const auto at = [&](int boundary) {
      return std::lerp(segment.begin(), segment.end(), static_cast<double>(boundary) / pieces);
    };
    search(course, at(piece), at(piece + 1));
  }
}

void PeakTracker::search(const Course& course, double from, double to) {
  for (std::size_t node = 0; node < sample_nodes.size(); ++node) {
    const double t = std::lerp(from, to, sample_nodes[node]);
    const State& state = course.state_at(t);
    const auto values = reader_.read(t, state, course.constants);
    samples_[node].assign(values.begin(), values.end());
    poles_.sample(node, t, state, course);
  }
  const auto spikes = poles_.search_sampled(course, from, to);
  for (const std::size_t output : continuous_) {
    const auto own = std::ranges::equal_range(spikes, output, {}, &PoleFinder::Spike::output);
    search_output(course, output, from, to, own);
    // Noise counts only once a new peak has been passed.
    RunningPeak& running = peaks_[output];
    if (running.peak.value > std::max(noise_heights_[output], samples_.back()[output])) {
      if (noise_.empty()) noise_ = reader_.noise(to, course.state_at(to), course.constants, tolerance_.drift);
      running.noise = noise_[output];
      noise_heights_[output] = running.peak.value;
    }
  }
}

void PeakTracker::search_output(const Course& course, std::size_t output, double from, double to,
                                std::span<const PoleFinder::Spike> spikes) {
  constexpr std::size_t last = sample_nodes.size() - 1;
  std::array<double, sample_nodes.size()> values{};
  for (std::size_t node = 0; node <= last; ++node) values[node] = samples_[node][output];
  const auto [lowest, highest] = std::ranges::minmax(values);
  RunningPeak& running = peaks_[output];
  if (waves_.empty() && spikes.empty() && highest + (highest - lowest) < running.peak.value) {
    return running.offer({to, lowest}, tolerance_);
  }

  const auto time_of = [&](std::size_t node) { return std::lerp(from, to, sample_nodes[node]); };
  const auto value_at = [&](double t) {
    return reader_.read(t, course.state_at(t), course.constants)[output];
  };
  for (std::size_t node = 0; node <= last; ++node) {
    Extremum point{time_of(node), values[node]};
    if (node > 0 && node < last && is_local_maximum(values, node)) {
      const Extremum local_maximum = first_maximum(value_at, time_of(node - 1), time_of(node + 1));
      if (!(local_maximum.value < point.value)) point = local_maximum;
    } else if (node == last - 1) {
      // Too like the last node to be told from it, it would take the peak from the end of a slow rise.
      continue;
    }
    for (; !spikes.empty() && (spikes.front().top.t <= point.t || node == last); spikes = spikes.subspan(1)) {
      offer(output, spikes.front().top);
    }
    offer(output, point);
  }
}

}  // namespace epic
