#include "runtime/ensemble/step_replay.hpp"

#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>

namespace epic {

struct StepReplay::Step {
  /// Apart, since the other holds the stages of the dense output.
  boost::numeric::odeint::runge_kutta_dopri5<State> shorter_method;
  std::span<const double> constants;
  State between_rates;
  boost::numeric::odeint::runge_kutta_dopri5<State> method;
  double from = 0;
  double to = 0;
  State first;
  State first_rates;
  State last;
  State last_rates;
  State between;
  std::vector<double> scratch;
};

StepReplay::StepReplay(const CompiledKernel& rates) : rates_(rates), step_(std::make_unique<Step>()) {
  for (State* array :
       {&step_->first_rates, &step_->last, &step_->last_rates, &step_->between, &step_->between_rates}) {
    array->resize(rates.result_size);
  }
  step_->scratch.resize(rates.scratch_size);
}

StepReplay::~StepReplay() = default;

auto StepReplay::system() {
  return [this](const State& point, State& rates, double t) {
    rates_.function(t, point.data(), step_->constants.data(), step_->scratch.data(), rates.data());
  };
}

void StepReplay::take(double from, double to, const State& state, std::span<const double> constants) {
  Step& it = *step_;
  it.constants = constants;
  it.from = from;
  it.to = to;
  it.first = state;
  system()(state, it.first_rates, from);
  it.method.do_step(system(), it.first, it.first_rates, from, it.last, it.last_rates, to - from);
}

const State& StepReplay::step_to(double t) {
  Step& it = *step_;
  it.shorter_method.do_step(system(), it.first, it.first_rates, it.from, it.between, it.between_rates,
                            t - it.from);
  return it.between;
}

const State& StepReplay::state_at(double t) {
  Step& it = *step_;
  if (t <= it.from) return it.first;
  it.method.calc_state(t, it.between, it.first, it.first_rates, it.from, it.last, it.last_rates, it.to);
  return it.between;
}

}  // namespace epic
