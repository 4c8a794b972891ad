#include "runtime/stiffness.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace epic {

bool StiffnessProbe::calls_for_implicit(double t, const State& state, const State& rates) {
  constexpr std::size_t steps_between_looks = 100;
  if (++steps_ % steps_between_looks != 0) return false;
  const double step = (t - std::exchange(last_look_, t)) / steps_between_looks;
  // About what compiling the Jacobian and factorising it a hundred times cost, in explicit steps.
  const double break_even = std::min(5000.0 + static_cast<double>(state.size()), 30000.0);
  // A step that follows the fastest mode accurately is a tenth of its time scale or less; stability
  // allows 3.3.
  const bool is_stiff = end_ - t > break_even * step &&
                        step * fastest_rate(t, state, rates) > 0.5 + 5 * std::pow(tolerance_.relative(), 0.4);
  return std::exchange(was_stiff_, is_stiff) && is_stiff;
}

// The Jacobian's spectral radius, by power iteration on differences. Each state is measured against its own
// size.
double StiffnessProbe::fastest_rate(double t, const State& state, const State& rates) {
  constexpr double nudge = 1e-7;
  constexpr int settling_rounds = 6;
  constexpr int counted_rounds = 6;
  State direction(state.size());
  State moved(state.size());
  for (std::size_t i = 0; i < state.size(); ++i) direction[i] = std::sin(static_cast<double>(i + 1));
  double log_growth = 0;
  for (int round = 0; round < settling_rounds + counted_rounds; ++round) {
    for (std::size_t i = 0; i < state.size(); ++i) moved[i] = state[i] * (1 + nudge * direction[i]);
    rates_(t, moved.data(), direction.data());
    double growth = 0;
    for (std::size_t i = 0; i < state.size(); ++i) {
      const bool is_followed = std::abs(state[i]) > std::max(tolerance_.absolute()[i], 1e-250);
      direction[i] = is_followed ? (direction[i] - rates[i]) / (nudge * state[i]) : 0;
      growth = std::max(growth, std::abs(direction[i]));
    }
    if (growth == 0 || !all_finite(direction)) return 0;
    for (double& share : direction) share /= growth;
    if (round >= settling_rounds) log_growth += std::log(growth);
  }
  return std::exp(log_growth / counted_rounds);
}

}  // namespace epic
