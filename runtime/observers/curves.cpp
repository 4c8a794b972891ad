#include "runtime/observers/curves.hpp"

#include <algorithm>
#include <cmath>

namespace epic {

CurveRecorder::CurveRecorder(const CompiledModel& compiled, std::size_t group, double run_length,
                             Thinning thinning, double pieces)
    : reader_(compiled, group), spacing_(run_length / pieces), thinning_(thinning), curves_(reader_.size()) {
  for (std::size_t i = 0; i < reader_.size(); ++i) only_at_rows_.push_back(reader_.needs_rows(i));
  // Curves can share their times only if all of them keep to the rows.
  if (thinning == Thinning::Even && std::ranges::count(only_at_rows_, true) > 0) {
    only_at_rows_.assign(reader_.size(), true);
  }
}

void CurveRecorder::observe(Segment& segment) {
  const double length = segment.end() - segment.begin();
  const int pieces = length > 0 ? static_cast<int>(std::ceil(length / spacing_)) : 1;
  for (int piece = 0; piece <= pieces; ++piece) {
    const double t = std::lerp(segment.begin(), segment.end(), static_cast<double>(piece) / pieces);
    add(t, reader_.read(t, segment.state_at(t), segment.constants()), false);
  }
}

void CurveRecorder::observe_row(double t, std::span<const double> values) { add(t, values, true); }

void CurveRecorder::add(double t, std::span<const double> values, bool at_row) {
  const std::size_t max_samples = thinning_ == Thinning::Envelope ? 12'000 : 200'000;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (only_at_rows_[i] != at_row) continue;
    if (curves_[i].size() >= max_samples) thin(curves_[i]);
    curves_[i].push_back({t, values[i]});
  }
}

void CurveRecorder::thin(std::vector<Extremum>& curve) const {
  std::vector<Extremum> kept{curve.front()};
  for (auto first = curve.begin() + 1; first != curve.end();) {
    const double stretch = std::floor(first->t / spacing_);
    const auto last = thinning_ == Thinning::Even
                          ? first + std::min<std::ptrdiff_t>(2, curve.end() - first)
                          : std::find_if(first + 1, curve.end(), [&](const Extremum& it) {
                              return std::floor(it.t / spacing_) != stretch;
                            });
    const auto [lowest, highest] = std::ranges::minmax_element(first, last, {}, &Extremum::value);
    kept.push_back(thinning_ == Thinning::Even ? *first : *std::min(lowest, highest));
    if (thinning_ == Thinning::Envelope) kept.push_back(*std::max(lowest, highest));
    first = last;
  }
  curve = std::move(kept);
}

}  // namespace epic
