#include "runtime/observers/rows.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/interruption.hpp"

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
  return row + 1 == size_ ? end_ : regular(static_cast<double>(row));
}

IncidenceCounter::IncidenceCounter(const System& system) : delayed_(system), fluxes_(delayed_.size()) {
  for (const SymbolId id : system.model.states) {
    const Symbol& symbol = system.model.symbols[id];
    if (symbol.kind != SymbolKind::Incidence || symbol.delay) continue;
    for (std::size_t state = symbol.offset; state < symbol.offset + symbol.size; ++state) {
      tallies_.push_back({state, state >= system.own_states()});
    }
  }
}

void IncidenceCounter::restart() {
  for (Tally& tally : tallies_) tally.mark = tally.unread = 0;
  queues_.clear();
}

void IncidenceCounter::sample_delayed(Segment& segment) {
  if (queues_.empty()) {
    delayed_.bind(segment.constants());
    queues_.resize(delayed_.size());
    samples_.assign(delayed_.size(), {});
  }
  const double begin = queued_until_ = segment.begin();
  const State& first = segment.raw_state_at(begin);
  for (std::size_t i = 0; i < delayed_.size(); ++i) {
    if (!delayed_.is_sensitivity(i)) continue;
    const double jump = first[delayed_.place(i)] - (segment.follows_emptying() ? 0 : samples_[i].back());
    queues_[i].add({begin, begin, {jump}}, delayed_.kernel(i));
  }
  for (std::size_t node = 0; node < Stretch::sample_places.size(); ++node) {
    const State& state = segment.raw_state_at(std::lerp(begin, segment.end(), Stretch::sample_places[node]));
    for (std::size_t i = 0; i < delayed_.size(); ++i) samples_[i][node] = state[delayed_.place(i)];
  }
  for (std::size_t i = 0; i < delayed_.size(); ++i) {
    fluxes_[i] = Stretch::from_integrals(begin, segment.end(), samples_[i]);
  }
}

void IncidenceCounter::queue_until(double t) {
  for (std::size_t i = 0; i < delayed_.size() && t > queued_until_; ++i) {
    queues_[i].add(fluxes_[i].between(queued_until_, t), delayed_.kernel(i));
  }
  queued_until_ = std::max(queued_until_, t);
}

void IncidenceCounter::enter(Segment& segment) {
  for (Tally& tally : tallies_) {
    const double left = std::exchange(tally.mark, segment.raw_state_at(segment.begin())[tally.state]);
    if (tally.is_sensitivity) tally.unread += tally.mark - (segment.follows_emptying() ? 0 : left);
  }
  if (delayed_.size() > 0) sample_delayed(segment);
}

State& IncidenceCounter::read(Segment& segment, double t) {
  State& state = segment.state_at(t);
  for (Tally& tally : tallies_) {
    const double added = state[tally.state] - tally.mark;
    tally.mark = std::exchange(state[tally.state], std::exchange(tally.unread, 0) + added);
  }
  queue_until(std::min(t, segment.end()));
  delayed_.read(queued_until_, queues_, state);
  return state;
}

void IncidenceCounter::leave(Segment& segment) {
  for (Tally& tally : tallies_) {
    const double last = segment.raw_state_at(segment.end())[tally.state];
    tally.unread += last - std::exchange(tally.mark, last);
  }
  queue_until(segment.end());
}

RowSampler::RowSampler(const CompiledModel& compiled, std::size_t group, RowTimes times, Sink sink,
                       Values allowed)
    : reader_(compiled, group),
      times_(times),
      sink_(std::move(sink)),
      allowed_(allowed),
      incidence_(compiled.system()) {}

void RowSampler::observe(Segment& segment) {
  incidence_.enter(segment);
  for (; next_ < times_.size() && IncidenceCounter::is_due(segment, times_[next_]); ++next_) {
    if (next_ % 1024 == 1023) check_interruption();
    const double t = times_[next_];
    const State& state = incidence_.read(segment, t);
    sink_(t, allowed_ == Values::Any ? reader_.read(t, state, segment.constants())
                                     : reader_.read_finite(t, state, segment.constants()));
  }
  incidence_.leave(segment);
}

}  // namespace epic
