#include "runtime/segment.hpp"
#include "runtime/delays/delayed_values.hpp"

namespace epic {

namespace {

template <class Test>
StateRanges ranges_where(const Model& model, const Test& holds) {
  StateRanges ranges;
  for (const SymbolId id : model.states) {
    const Symbol& symbol = model.symbols[id];
    if (!holds(symbol)) continue;
    if (ranges.empty() || ranges.back().second != symbol.offset) ranges.emplace_back(symbol.offset, 0);
    ranges.back().second = symbol.offset + symbol.size;
  }
  return ranges;
}

}  // namespace

StateRanges ranges_of(const Model& model, SymbolKind kind) {
  return ranges_where(model, [&](const Symbol& it) { return it.kind == kind; });
}

StateRanges unsigned_ranges(const Model& model) {
  return ranges_where(model, [](const Symbol& it) { return it.cannot_be_negative(); });
}

void raise_to_zero(const StateRanges& compartments, State& state) {
  for (const auto& [first, last] : compartments) {
    for (std::size_t i = first; i < last; ++i) state[i] = state[i] > 0 ? state[i] : 0;
  }
}

void Segment::cover(double begin, const State& first, double end, const State& last, Stepper* stepper) {
  begin_ = begin;
  first_ = &first;
  end_ = end;
  last_ = &last;
  stepper_ = stepper;
}

void Segment::cover_end(double end, const State& last) {
  cover(end, last, end, last, nullptr);
  is_last_ = true;
}

const State& Segment::raw_state_at(double t) {
  if (t <= begin_) return *first_;
  if (t >= end_) return *last_;
  stepper_->interpolate(t, sampled_);
  return sampled_;
}

State& Segment::state_at(double t) {
  if (const State& raw = raw_state_at(t); &raw != &sampled_) sampled_ = raw;
  if (delayed_ != nullptr) delayed_->read(t, sampled_.data());
  raise_to_zero(compartments_, sampled_);
  if (options_.annotate) options_.annotate(t, sampled_, constants_);
  return sampled_;
}

}  // namespace epic
