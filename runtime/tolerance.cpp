#include "runtime/tolerance.hpp"

#include <algorithm>
#include <cmath>

#include "compiler/model/sources.hpp"
#include "numeric/vectorised.hpp"

namespace epic {
namespace {

EPIC_VECTORISED void raise_to_sizes(std::span<const double> values, std::span<double> bounds) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    bounds[i] = std::abs(values[i]) > bounds[i] ? std::abs(values[i]) : bounds[i];
  }
}

EPIC_VECTORISED void move_rising_floors(std::span<const double> state, double relative, double first,
                                        std::span<double> floors) {
  for (std::size_t i = 0; i < state.size(); ++i) {
    const double floor = floors[i];
    const double raised = floor > first ? floor : first;
    const double unless_risen = state[i] == 0 ? raised : floor;
    floors[i] = std::abs(state[i]) * relative > raised ? 0 : unless_risen;
  }
}

EPIC_VECTORISED void follow_states(std::span<const double> state, const double* absolute, double relative,
                                   const double* peaks, double* followers) {
  constexpr double slack = 30;
#pragma omp simd
  for (std::size_t i = 0; i < state.size(); ++i) {
    followers[i] = slack * (absolute[i] + relative * std::abs(state[i])) + 1e-3 * relative * peaks[i];
  }
}

}  // namespace

Tolerance::Sizes Tolerance::sizes_of(std::span<const double> start) {
  Sizes sizes{HUGE_VAL, 0};
  for (const double value : start) {
    sizes.scale = std::max(sizes.scale, std::abs(value));
    if (value != 0) sizes.seed = std::min(sizes.seed, std::abs(value));
  }
  return sizes.scale == 0 ? Sizes{1, 1} : sizes;
}

// Following a front through thousands of empty strata from so far down would cost many steps for nothing.
double Tolerance::rising_floor(double relative, double seed, std::size_t states) {
  return std::max(relative * seed * (states <= large_model_states ? 1e-18 : 1e-6), lowest_floor);
}

Tolerance::Tolerance(const System& system, std::span<const double> start, const RunOptions& options)
    : model_(system.model),
      own_size_(system.own_states()),
      own_states_(model_.states.data(), model_.states.size() / (1 + system.sensitivities.size())),
      sources_(inflow_sources(system.model, system.written_flows)),
      relative_(options.relative_tolerance),
      automatic_(!options.absolute_tolerance),
      sizes_(sizes_of(start.first(own_size_))),
      first_rising_floor_(rising_floor(relative_, sizes_.seed, own_size_)),
      falling_floors_(model_.initial_state.size()),
      absolute_(model_.initial_state.size(), options.absolute_tolerance.value_or(0)),
      peaks_(model_.initial_state.size()) {
  rising_floors_.assign(peaks_.size(), first_rising_floor_);
  for (const SymbolId id : own_states_) {
    const Symbol& symbol = model_.symbols[id];
    for (std::size_t i = 0; i < symbol.size && !symbol.cannot_be_negative(); ++i) {
      others_.push_back(
          {symbol.offset + i, symbol.kind == SymbolKind::Incidence ? Kind::Tally : Kind::Variable});
    }
  }
  observe(start, true);
}

// What is far smaller than everything that feeds it will be refilled from there, so its own remnant cannot
// matter. What feeds itself is followed to the end, and what nothing feeds far enough for any table or plot.
void Tolerance::set_falling_floors(std::span<const double> state) {
  std::map<SymbolId, double> smallest;
  for (const SymbolId id : own_states_) {
    const auto values = state.subspan(model_.symbols[id].offset, model_.symbols[id].size);
    smallest[id] = std::abs(std::ranges::min(values, {}, [](double value) { return std::abs(value); }));
  }
  for (const SymbolId id : own_states_) {
    const auto fed = sources_.find(id);
    const bool is_fed = fed != sources_.end();
    double level = HUGE_VAL;
    if (is_fed) {
      for (const SymbolId source : fed->second) level = std::min(level, source == id ? 0 : smallest[source]);
    }
    const double depth = relative_ * (is_fed ? 1e-12 : unfed_depth);
    const Symbol& symbol = model_.symbols[id];
    for (std::size_t i = symbol.offset; i < symbol.offset + symbol.size; ++i) {
      falling_floors_[i] = std::max(depth * std::min(level, peaks_[i]), lowest_floor);
    }
  }
}

void Tolerance::observe(std::span<const double> state, bool jumped) {
  constexpr std::size_t steps_between_updates = 16;
  raise_to_sizes(state, peaks_);
  if (!automatic_) return follow_with_sensitivities(state);
  if (jumped || ++steps_ % steps_between_updates == 0) set_falling_floors(state);
  move_rising_floors(state.first(own_size_), relative_, first_rising_floor_, rising_floors_);
  absolute_ = falling_floors_;
  raise_to_sizes(rising_floors_, absolute_);
  for (auto& [i, kind, last_sign] : others_) {
    if (kind == Kind::Variable && last_sign * state[i] < 0) kind = Kind::Oscillating;
    if (state[i] != 0) last_sign = std::copysign(1.0, state[i]);
    // What passes through zero has no relative error to speak of there.
    if (kind == Kind::Oscillating) absolute_[i] = std::max(absolute_[i], 1e-3 * relative_ * peaks_[i]);
    // A tally of incidence starts again from zero now and then, and takes its accuracy from what it counts.
    if (kind == Kind::Tally) absolute_[i] = std::max(absolute_[i], 1e-3 * relative_ * sizes_.seed);
  }
  follow_with_sensitivities(state);
}

// A sensitivity starts from zero and may pass through it, so it is measured against its state. It obeys the
// same linear equation as that state's error, and seldom needs shorter steps.
void Tolerance::follow_with_sensitivities(std::span<const double> state) {
  for (std::size_t first = own_size_; first < state.size(); first += own_size_) {
    follow_states(state.first(own_size_), absolute_.data(), relative_, &peaks_[first], &absolute_[first]);
  }
  if (state.size() > own_size_) raise_to_sizes(rising_floors_, absolute_);
}

bool Tolerance::relax(std::size_t state, double value) {
  const double ceiling = 1e-3 * relative_ * std::max(sizes_.seed, peaks_[state]);
  if (!automatic_ || absolute_[state] >= ceiling || std::abs(value) * relative_ > ceiling) return false;
  absolute_[state] = rising_floors_[state] =
      std::min(ceiling, 1e4 * std::max({absolute_[state], first_rising_floor_, relative_ * std::abs(value)}));
  return true;
}

}  // namespace epic
