#include "runtime/divergence_guard.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "numeric/vectorised.hpp"
#include "runtime/extremum.hpp"

namespace epic {
namespace {

// Quick tests that nearly every step fails, so that it needs no closer look.
EPIC_VECTORISED bool nears_an_edge(const State& first, const State& first_rates, std::span<const double> last,
                                   double length, double large) {
  std::int64_t count = 0;
  for (std::size_t i = 0; i < last.size(); ++i) {
    count += std::min(last[i] + 0, first[i] + length * first_rates[i]) < 0 ? 1 : 0;
    count += last[i] >= large ? 1 : 0;
  }
  return count > 0;
}

EPIC_VECTORISED bool has_tiny_value(const State& state) {
  std::int64_t count = 0;
  for (const double value : state) {
    count += (value != 0 ? std::abs(value) : 1) < Tolerance::smallest_followed ? 1 : 0;
  }
  return count > 0;
}

}  // namespace

DivergenceGuard::DivergenceGuard(const System& system, const RunOptions& options, const Tolerance& tolerance)
    : system_(system),
      options_(options),
      tolerance_(tolerance),
      compartments_(unsigned_ranges(system.model)) {}

// What the solver's own error, or rounding beside the largest amounts, can account for.
double DivergenceGuard::negative_margin(std::size_t state) const {
  return 10 *
             (std::min(tolerance_.relative(), 1e-5) * tolerance_.peak(state) + tolerance_.absolute()[state]) +
         1e-15 * tolerance_.scale();
}

bool DivergenceGuard::is_blowing_up(std::size_t state, double t, double value, double rate) const {
  if (std::abs(value) < 1e4 * tolerance_.scale() || std::abs(value) < tolerance_.peak(state)) return false;
  const double pace = rate / value;
  return std::abs(value) > 1e300 ||
         (Tolerance::is_too_fast(pace, t, tolerance_.relative()) && !has_fixed_step(options_.method));
}

void DivergenceGuard::inspect(Segment& segment, const State& first_rates, const State& last_rates) {
  const State& first = segment.raw_state_at(segment.begin());
  const State& last = segment.raw_state_at(segment.end());
  const double length = segment.end() - segment.begin();
  const double large = 1e4 * tolerance_.scale();
  // Sensitivities may well be negative, or far larger than any state.
  const std::size_t own_states = system_.own_states();
  if (!nears_an_edge(first, first_rates, std::span(last).first(own_states), length, large)) return;
  for (const auto& [from, to] : compartments_) {
    for (std::size_t i = from; i < to; ++i) {
      if (last[i] < 0 && last[i] < -negative_margin(i)) fail_negative(segment, i, segment.end());
      if (first[i] + length * first_rates[i] < 0 && last_rates[i] > 0) inspect_dip(segment, i);
    }
  }
  for (std::size_t i = 0; i < own_states; ++i) {
    // A state that an inflow has only just begun to fill also grows fast for its size, but ever more slowly.
    if (std::abs(last[i]) < large || last_rates[i] / last[i] < 0.999 * first_rates[i] / first[i]) continue;
    if (first[i] != 0 && is_blowing_up(i, segment.end(), last[i], last_rates[i])) {
      throw Diagnosis(system_, options_, segment.constants(), last, segment.end()).blow_up(i);
    }
  }
}

void DivergenceGuard::inspect_dip(Segment& segment, std::size_t state) {
  const Extremum deepest =
      maximise([&](double t) { return -segment.raw_state_at(t)[state]; }, segment.begin(), segment.end());
  if (deepest.value > negative_margin(state)) fail_negative(segment, state, deepest.t);
}

void DivergenceGuard::fail_negative(Segment& segment, std::size_t state, double negative_at) const {
  double low = segment.begin();
  double high = negative_at;
  for (int round = 0; round < 60; ++round) {
    const double middle = (low + high) / 2;
    (segment.raw_state_at(middle)[state] < 0 ? high : low) = middle;
  }
  // A fixed step overdraws with the rates that it started from.
  const State& then = segment.raw_state_at(has_fixed_step(options_.method) ? segment.begin() : low);
  throw Diagnosis(system_, options_, segment.constants(), then, low).negative(state);
}

bool DivergenceGuard::flush_underflow(double t, State& state, std::vector<Diagnostic>& warnings) {
  if (!has_tiny_value(state)) return false;
  // Compartments that feed one another fall together, and must be emptied together.
  constexpr double tiny = 1e-250;
  const auto has_fallen_below = [&](std::size_t i, double level) {
    return std::abs(state[i]) < level && state[i] != 0 && tolerance_.peak(i) > tiny;
  };
  std::size_t sunk = 0;
  while (sunk < state.size() && !has_fallen_below(sunk, Tolerance::smallest_followed)) ++sunk;
  if (sunk == state.size()) return false;
  const Model& model = system_.model;
  std::map<SymbolId, std::size_t> emptied;
  for (std::size_t i = 0; i < state.size(); ++i) {
    if (!has_fallen_below(i, tiny)) continue;
    state[i] = 0;
    emptied.emplace(model.state_symbol(i), i);
  }
  for (const auto& [id, i] : emptied) {
    // Only what feeds itself, alone or in a circle, could have grown back from so little.
    const auto fed = tolerance_.sources().find(id);
    const bool could_regrow =
        fed != tolerance_.sources().end() && std::ranges::any_of(fed->second, [&](SymbolId source) {
          return emptied.contains(source) && tolerance_.sources().contains(source);
        });
    if (has_warned_ || !could_regrow || model.symbols[id].kind == SymbolKind::Incidence) continue;
    has_warned_ = true;
    warnings.push_back({Severity::Warning, model.symbols[model.state_symbol(i)].span,
                        fmt::format("{} is below {} at t = {:.7g}, too small to follow, and is taken as 0",
                                    model.state_name(i), tiny, t),
                        "it cannot grow back by itself; if later waves matter, add a small inflow"});
  }
  return true;
}

}  // namespace epic
