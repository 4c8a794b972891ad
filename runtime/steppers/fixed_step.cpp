#include <algorithm>
#include <boost/numeric/odeint/stepper/euler.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta4.hpp>
#include <cmath>
#include <utility>

#include "runtime/rates.hpp"
#include "runtime/steppers/stepper.hpp"

namespace epic {
namespace {

namespace odeint = boost::numeric::odeint;

class FixedStep final : public Stepper {
 public:
  FixedStep(Rates& rates, const RunOptions& options)
      : kernel_(rates),
        is_euler_(options.method == Method::Euler),
        step_(options.step.value_or(default_fixed_step)) {
    for (State* array : {&state_, &rates_, &earlier_state_, &earlier_rates_}) array->resize(rates.size());
  }

  void restart(double t, const State& state) override {
    t_ = t;
    state_ = state;
    kernel_(t_, state_.data(), rates_.data());
  }

  void step(double limit) override {
    // A switch cuts a step in two, but does not shift the grid.
    constexpr double slack = 1e-7;
    const double on_grid = (std::floor(t_ / step_ + slack) + 1) * step_;
    const double target = on_grid > limit - slack * step_ ? limit : on_grid;
    const auto system = [this](const State& state, State& rates, double t) {
      kernel_(t, state.data(), rates.data());
    };
    if (is_euler_) {
      euler_.do_step(system, state_, rates_, t_, earlier_state_, target - t_);
    } else {
      runge_kutta_.do_step(system, state_, rates_, t_, earlier_state_, target - t_);
    }
    const auto broken =
        std::ranges::find_if_not(earlier_state_, [](double value) { return std::isfinite(value); });
    if (broken != earlier_state_.end()) {
      throw Stall(static_cast<std::size_t>(broken - earlier_state_.begin()), false);
    }
    state_.swap(earlier_state_);
    rates_.swap(earlier_rates_);
    earlier_t_ = std::exchange(t_, target);
    kernel_(t_, state_.data(), rates_.data());
  }

  double time() const override { return t_; }
  const State& state() const override { return state_; }
  const State& rates() const override { return rates_; }

  // Euler's solution is a broken line. For Runge-Kutta, the cubic through both ends keeps the method's order.
  void interpolate(double t, State& state) override {
    const double step = t_ - earlier_t_;
    const double x = (t - earlier_t_) / step;
    for (std::size_t i = 0; i < state.size(); ++i) {
      const double rise = state_[i] - earlier_state_[i];
      const double bend = (1 - x) * (step * earlier_rates_[i] - rise) + x * (rise - step * rates_[i]);
      state[i] = earlier_state_[i] + x * (rise + (is_euler_ || !std::isfinite(bend) ? 0 : (1 - x) * bend));
    }
  }

 private:
  Rates& kernel_;
  odeint::euler<State> euler_;
  odeint::runge_kutta4<State> runge_kutta_;
  bool is_euler_;
  double step_;
  double t_ = 0;
  double earlier_t_ = 0;
  State state_;
  State rates_;
  State earlier_state_;
  State earlier_rates_;
};

}  // namespace

std::unique_ptr<Stepper> make_fixed_stepper(Rates& rates, const RunOptions& options) {
  return std::make_unique<FixedStep>(rates, options);
}

}  // namespace epic
