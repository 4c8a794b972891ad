#include "runtime/stiffness.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace epic {

bool StiffnessProbe::calls_for_change(bool is_implicit, double t, const State& state, const State& rates) {
  const std::size_t steps_between_looks = is_one_of_many_ ? 40 : 100;
  if (++steps_ % steps_between_looks != 0) return false;
  const double step = (t - std::exchange(last_look_, t)) / static_cast<double>(steps_between_looks);
  // About what compiling the Jacobian and factorising it a hundred times cost, in explicit steps.
  const double break_even =
      std::min((is_one_of_many_ ? 800 : 5000) + static_cast<double>(state.size()), 30000.0);
  const double remaining = (end_ - t) / step;
  // A step that follows the fastest mode accurately is a tenth of its time scale or less, and stability
  // allows 3.3. Short of that limit the gain is in doubt, and worth trying for only if very many steps
  // remain.
  const double limit = remaining > 30 * break_even ? 0.5 + 5 * std::pow(tolerance_.relative(), 0.4) : 2.5;
  const bool other_looks_better =
      is_implicit ? step * fastest_rate(t, step, state, rates) < 1
                  : remaining > break_even && step * fastest_rate(t, step, state, rates) > limit;
  looks_in_favour_ = other_looks_better ? looks_in_favour_ + 1 : 0;
  if (looks_in_favour_ < (is_implicit ? looks_before_return_ : 2)) return false;
  looks_in_favour_ = 0;
  if (is_implicit) looks_before_return_ *= 2;
  return true;
}

// The Jacobian's spectral radius, by power iteration on differences. Each state is measured against its own
// size.
double StiffnessProbe::fastest_rate(double t, double step, const State& state, const State& rates) {
  constexpr double nudge = 1e-7;
  constexpr int settling_rounds = 6;
  constexpr int counted_rounds = 6;
  State direction(state.size());
  State moved(state.size());
  State size(state.size());
  for (std::size_t i = 0; i < state.size(); ++i) {
    direction[i] = std::sin(static_cast<double>(i + 1));
    size[i] = std::max({std::abs(state[i]), step * std::abs(rates[i]), tolerance_.absolute()[i], 1e-250});
  }
  double log_growth = 0;
  for (int round = 0; round < settling_rounds + counted_rounds; ++round) {
    for (std::size_t i = 0; i < state.size(); ++i) moved[i] = state[i] + nudge * size[i] * direction[i];
    rates_(t, moved.data(), direction.data());
    double growth = 0;
    for (std::size_t i = 0; i < state.size(); ++i) {
      direction[i] = (direction[i] - rates[i]) / (nudge * size[i]);
      growth = std::max(growth, std::abs(direction[i]));
    }
    if (!all_finite(direction)) return NAN;
    if (growth == 0) return 0;
    for (double& share : direction) share /= growth;
    if (round >= settling_rounds) log_growth += std::log(growth);
  }
  return std::exp(log_growth / counted_rounds);
}

}  // namespace epic
