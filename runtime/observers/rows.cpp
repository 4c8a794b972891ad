#include "runtime/observers/rows.hpp"

#include <cmath>
#include <utility>

namespace epic {

RowTimes::RowTimes(double step, double end) : numerator_(step), end_(end) {
  const double intervals = end / step;
  const bool ends_on_grid = std::abs(intervals - std::round(intervals)) <= 1e-12 * intervals;
  size_ = static_cast<std::uint64_t>(ends_on_grid ? std::round(intervals) : std::ceil(intervals)) + 1;

  const auto adopts = [&](double denominator) {
    const double numerator = std::round(step * denominator);
    if (numerator > 1e6 || numerator / denominator != step) return false;
    numerator_ = numerator;
    denominator_ = denominator;
    return true;
  };
  for (int digits = 0; digits <= 15; ++digits) {
    if (adopts(std::pow(10.0, digits))) return;
  }
  if (step < 1) adopts(std::round(1 / step));
}

double RowTimes::operator[](std::uint64_t row) const {
  return row + 1 == size_ ? end_ : static_cast<double>(row) * numerator_ / denominator_;
}

RowSampler::RowSampler(const CompiledModel& compiled, std::size_t group, RowTimes times, Sink sink,
                       Values allowed)
    : reader_(compiled, group), times_(times), sink_(std::move(sink)), allowed_(allowed) {
  for (const auto& [from, to] : ranges_of(compiled.model(), SymbolKind::Incidence)) {
    for (std::size_t state = from; state < to; ++state) tallies_.push_back({state});
  }
}

void RowSampler::observe(Segment& segment) {
  // A row that is at the segment's end but for rounding waits for whatever happens there.
  const double before = segment.end() * (1 - 1e-14);
  for (Tally& tally : tallies_) tally.mark = segment.raw_state_at(segment.begin())[tally.state];
  for (; next_ < times_.size() && (segment.is_last() || times_[next_] < before); ++next_) {
    const double t = times_[next_];
    State& state = segment.state_at(t);
    for (Tally& tally : tallies_) {
      const double added = state[tally.state] - tally.mark;
      tally.mark = std::exchange(state[tally.state], std::exchange(tally.since_last_row, 0) + added);
    }
    sink_(t, allowed_ == Values::Any ? reader_.read(t, state, segment.constants())
                                     : reader_.read_finite(t, state, segment.constants()));
  }
  for (Tally& tally : tallies_) {
    tally.since_last_row += segment.raw_state_at(segment.end())[tally.state] - tally.mark;
  }
}

}  // namespace epic
