#include "analysis/sensitivity/measure_slopes.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "compiler/lower/sensitivity.hpp"

namespace epic {
namespace {

// A value with its first two derivatives by time.
struct Bend {
  double value = 0;
  double speed = 0;
  double acceleration = 0;
};

// Of the quartic through five values that are `spacing` apart, at x spacings from the first.
Bend bend_of(std::array<double, 5> d, double x, double spacing) {
  for (std::size_t order = 1; order < d.size(); ++order) {
    for (std::size_t i = d.size() - 1; i >= order; --i) d[i] = (d[i] - d[i - 1]) / static_cast<double>(order);
  }
  Bend bend{d.back()};
  for (std::size_t i = d.size() - 1; i-- > 0;) {
    const double factor = x - static_cast<double>(i);
    bend = {bend.value * factor + d[i], bend.speed * factor + bend.value,
            bend.acceleration * factor + 2 * bend.speed};
  }
  return {bend.value, bend.speed / spacing, bend.acceleration / (spacing * spacing)};
}

// Looks at each peak from both sides, and so finds how its height and its time move.
class PeakWatch final : public Observer {
 public:
  PeakWatch(const CompiledModel& compiled, std::span<const Extremum> peaks, const RowTimes& rows, double end)
      : reader_(compiled, PeakGroup),
        incidence_(compiled.system()),
        peaks_(peaks),
        rows_(rows),
        end_(end),
        copies_(1 + compiled.system().sensitivities.size()),
        before_(peaks.size()),
        after_(peaks.size()) {}

  void observe(Segment& segment) override {
    incidence_.enter(segment);
    for (; next_row_ < rows_.size() && IncidenceCounter::is_due(segment, rows_[next_row_]); ++next_row_) {
      last_row_ = incidence_.read(segment, rows_[next_row_]);
      for (std::size_t i = 0; i < peaks_.size(); ++i) {
        if (!reader_.needs_rows(i) || peaks_[i].t != rows_[next_row_]) continue;
        before_[i] = after_[i] = status(i, reader_.read(peaks_[i].t, last_row_, segment.constants()));
      }
    }
    incidence_.leave(segment);
    for (std::size_t i = 0; i < peaks_.size(); ++i) {
      const double t = std::clamp(peaks_[i].t, segment.begin(), segment.end());
      if (reader_.needs_rows(i) || std::abs(t - peaks_[i].t) > reach()) continue;
      after_[i] = bends_at(segment, t, i);
      if (before_[i].empty()) before_[i] = after_[i];
    }
  }

  const State& last_row() const { return last_row_; }

  // The peaks, and then their changes in each direction.
  std::vector<Extremum> with_changes() const {
    std::vector<Extremum> all(peaks_.begin(), peaks_.end());
    for (std::size_t copy = 1; copy < copies_; ++copy) {
      for (std::size_t i = 0; i < peaks_.size(); ++i) all.push_back(change_of(i, copy));
    }
    return all;
  }

 private:
  using Side = std::vector<Bend>;

  // The plain run puts a switch at a slightly different time.
  double reach() const { return 1e-7 * end_; }

  Side status(std::size_t peak, std::span<const double> values) const {
    Side side;
    for (std::size_t copy = 0; copy < copies_; ++copy) side.push_back({values[copy * peaks_.size() + peak]});
    return side;
  }

  Side bends_at(Segment& segment, double t, std::size_t peak) {
    const auto read = [&](double at) {
      return status(peak, reader_.read(at, segment.state_at(at), segment.constants()));
    };
    Side side = read(t);
    const double spacing = std::min(segment.end() - segment.begin(), end_ / 2000) / 4;
    if (spacing == 0) return side;
    const double first = std::max(std::min(t - 2 * spacing, segment.end() - 4 * spacing), segment.begin());
    std::vector<std::array<double, 5>> samples(copies_);
    for (std::size_t node = 0; node < 5; ++node) {
      const Side there = read(std::min(first + static_cast<double>(node) * spacing, segment.end()));
      for (std::size_t copy = 0; copy < copies_; ++copy) samples[copy][node] = there[copy].value;
    }
    for (std::size_t copy = 0; copy < copies_; ++copy) {
      side[copy] = bend_of(samples[copy], (t - first) / spacing, spacing);
    }
    return side;
  }

  Extremum change_of(std::size_t peak, std::size_t copy) const {
    const Side& left = before_[peak];
    const Side& right = after_[peak];
    if (left.empty()) return {NAN, NAN};
    const bool jumps =
        std::abs(left[0].value - right[0].value) >
        1e-7 * std::abs(left[0].value) + (std::abs(left[0].speed) + std::abs(right[0].speed)) * reach();
    if (jumps || reader_.needs_rows(peak) || peaks_[peak].t <= reach() || peaks_[peak].t >= end_ - reach()) {
      return {0, (jumps && right[0].value > left[0].value ? right : left)[copy].value};
    }
    const double turn = left[0].speed - right[0].speed;
    if (std::abs(turn) <= 100 * reach() * std::abs(left[0].acceleration)) {
      return {-left[copy].speed / left[0].acceleration, left[copy].value};
    }
    // At a corner the two sides go on meeting, which tells how far the corner moves.
    const double delay = (right[copy].value - left[copy].value) / turn;
    return {delay, left[copy].value + left[0].speed * delay};
  }

  OutputReader reader_;
  IncidenceCounter incidence_;
  std::span<const Extremum> peaks_;
  RowTimes rows_;
  double end_;
  std::size_t copies_;
  std::vector<Side> before_;
  std::vector<Side> after_;
  State last_row_;
  std::uint64_t next_row_ = 0;
};

}  // namespace

std::vector<double> measure_slopes(const Model& declared, const CompiledModel& plain,
                                   const std::vector<Varied>& varied, std::span<const double> seeds,
                                   RunOptions options, const RowTimes& rows,
                                   std::span<const Extremum> peaks) {
  const CompiledModel compiled(with_sensitivities(plain.system(), declared, varied));
  Start start{plain.model().constants, plain.model().initial_state};
  seed_sensitivities(compiled.system(), seeds, start.constants, start.state);
  options.start = &start.state;
  options.constants = &start.constants;
  Measurer measurer(compiled);
  PeakWatch watch(compiled, peaks, measurer.rows_needed(rows, options.end), options.end);
  RunReport report = simulate(compiled, options, {&watch});
  const auto all =
      measurer.conclude(options.end, watch.last_row(), report.final_constants, watch.with_changes());
  const auto slopes = all.subspan(all.size() / (1 + varied.size()));
  return {slopes.begin(), slopes.end()};
}

}  // namespace epic
