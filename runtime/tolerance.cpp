#include "runtime/tolerance.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "runtime/vectorised.hpp"

namespace epic {
namespace {

constexpr double lowest_floor = 1e-305;

EPIC_VECTORISED void raise_peaks(std::span<const double> state, std::span<double> peaks) {
  for (std::size_t i = 0; i < state.size(); ++i) peaks[i] = std::abs(state[i]) > peaks[i] ? std::abs(state[i]) : peaks[i];
}

EPIC_VECTORISED void move_floors(std::span<const double> state, double relative, double rising_floor, std::span<double> floors) {
  for (std::size_t i = 0; i < state.size(); ++i) {
    const double floor = floors[i];
    const double raised = floor > rising_floor ? floor : rising_floor;
    const double unless_noticeable = state[i] == 0 ? raised : floor;
    floors[i] = std::abs(state[i]) * relative > raised ? lowest_floor : unless_noticeable;
  }
}

}  // namespace

Tolerance::Tolerance(const Model& model, std::span<const double> initial_state, const RunOptions& options)
    : relative_(options.relative_tolerance),
      automatic_(!options.absolute_tolerance),
      peaks_(initial_state.size()),
      kinds_(initial_state.size()) {
  seed_ = std::numeric_limits<double>::infinity();
  for (const double value : initial_state) {
    scale_ = std::max(scale_, std::abs(value));
    if (value != 0) seed_ = std::min(seed_, std::abs(value));
  }
  if (scale_ == 0) scale_ = seed_ = 1;
  // Following a front through thousands of empty strata from so far down would cost many steps for nothing.
  threshold_ = seed_ * (initial_state.size() <= large_model_states ? 1e-18 : 1e-6);
  absolute_.assign(initial_state.size(),
                   options.absolute_tolerance.value_or(std::max(relative_ * threshold_, lowest_floor)));
  for (const SymbolId id : model.states) {
    const Symbol& symbol = model.symbols[id];
    if (symbol.kind == SymbolKind::Compartment) continue;
    for (std::size_t state = symbol.offset; state < symbol.offset + symbol.size; ++state) {
      kinds_[state] = symbol.kind == SymbolKind::Incidence ? Kind::Tally : Kind::Variable;
      others_.emplace_back(state, 0);
    }
  }
  observe(initial_state);
}

void Tolerance::observe(std::span<const double> state) {
  raise_peaks(state, peaks_);
  if (!automatic_) return;
  const double rising_floor = std::max(relative_ * threshold_, lowest_floor);
  move_floors(state, relative_, rising_floor, absolute_);
for (auto& [i, before] : others_) {
    if (kinds_[i] == Kind::Variable && before * state[i] < 0) kinds_[i] = Kind::Oscillating;
    if (state[i] != 0) before = std::copysign(1.0, state[i]);
    // What passes through zero has no relative error to speak of there.
    if (kinds_[i] == Kind::Oscillating) absolute_[i] = std::max(1e-3 * relative_ * peaks_[i], rising_floor);
    // A tally of incidence starts again from zero now and then, and takes its accuracy from what it counts.
    if (kinds_[i] == Kind::Tally) absolute_[i] = std::max(1e-3 * relative_ * seed_, lowest_floor);
  }
}

bool Tolerance::relax(std::size_t state, double value) {
  const double ceiling = relative_ * std::max(1e-3 * seed_, 1e-3 * peaks_[state]);
  if (!automatic_ || absolute_[state] >= ceiling || std::abs(value) * relative_ > ceiling) return false;
  absolute_[state] = std::min(
      ceiling, 1e4 * std::max({absolute_[state], relative_ * threshold_, relative_ * std::abs(value)}));
  return true;
}

}  // namespace epic
