#include <algorithm>
#include <bit>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <cmath>
#include <limits>

#include "numeric/vectorised.hpp"
#include "runtime/rates.hpp"
#include "runtime/steppers/stepper.hpp"

namespace epic {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

double shortest_step_at(double t) { return std::max(16 * epsilon * t, 1e-200); }

// Odeint takes the step and estimates its error. Step control is here, because Odeint's own has one absolute
// tolerance for all states and accepts a step whose error is NaN.
class Dopri5 final : public Stepper {
 public:
  Dopri5(Rates& rates, const Tolerance& tolerance, const RunOptions& options)
      : kernel_(rates),
        tolerance_(tolerance),
        longest_(options.step.value_or(options.end)),
        next_step_(1e-3 * options.end) {
    for (State* array : {&now_.state, &now_.rates, &before_.state, &before_.rates, &error_, &noise_}) {
      array->resize(rates.size());
    }
  }

  void restart(double t, const State& state) override {
    now_.t = t;
    now_.state = state;
    kernel_(t, now_.state.data(), now_.rates.data());
    std::ranges::fill(noise_, 0);
    next_step_ = first_step(next_step_, t, state, now_.rates);
    last_level_ = 0;
  }

  void step(double limit) override {
    if (++steps_ % 64 == 0) measure_noise();
    for (int rejections = 0;; ++rejections) {
      const double planned = std::min(next_step_, longest_);
      const double target = now_.t + 1.01 * planned >= limit ? limit : now_.t + planned;
      const double step = target - now_.t;
      const double error = attempt(step);
      if (error <= 1) {
        std::swap(now_, before_);
        now_.t = target;
        // The factor in the previous error damps the swings of the step at the edge of stability.
        const float level = std::log2(static_cast<float>(std::max(error, 1e-10)));
        const double growth = 0.9 * std::exp2(0.04F * last_level_ - 0.17F * level);
        const double proposed = step * std::clamp(growth, 0.2, rejections > 0 ? 1.0 : 5.0);
        next_step_ = std::max(target == limit && rejections == 0 ? std::max(proposed, planned) : proposed,
                              shortest_step());
        last_level_ = std::max(level, -13.3F);
        return;
      }
      if (step <= 1.5 * shortest_step()) throw Stall(worst_state(), std::isfinite(error));
      if (rejections == 3) measure_noise();
      next_step_ = std::max(step * std::max(0.2, 0.9 * std::pow(error, -0.2)), shortest_step());
    }
  }

  double time() const override { return now_.t; }
  const State& state() const override { return now_.state; }
  const State& rates() const override { return now_.rates; }

  void interpolate(double t, State& state) override { dense_output(t, state); }

 private:
  EPIC_VECTORISED void dense_output(double t, State& state) {
    method_.calc_state(t, state, before_.state, before_.rates, before_.t, now_.state, now_.rates, now_.t);
  }
  struct Point {
    double t = 0;
    State state;
    State rates;
  };

  double shortest_step() const { return shortest_step_at(now_.t); }

  // The trial goes into before_. Returns its largest error as a multiple of the tolerance, or infinity for
  // NaN.
  EPIC_VECTORISED double attempt(double step) {
    const auto system = [this](const State& state, State& rates, double t) {
      kernel_(t, state.data(), rates.data());
    };
    method_.do_step(system, now_.state, now_.rates, now_.t, before_.state, before_.rates, step, error_);
    const double relative = tolerance_.relative();
    const std::vector<double>& absolute = tolerance_.absolute();
    for (std::size_t i = 0; i < error_.size(); ++i) {
      const double size = std::max(std::abs(now_.state[i]), std::abs(before_.state[i]));
      // The last term is zero, or NaN for a state that has overflowed.
      error_[i] =
          std::abs(error_[i]) / (absolute[i] + relative * size + step * noise_[i]) + 0 * before_.state[i];
    }
    // Sizes order as their bits do, with NaN above all; unlike a maximum of doubles, this vectorises.
    std::int64_t largest = 0;
    for (const double error : error_) {
      largest = std::max(largest, std::bit_cast<std::int64_t>(std::abs(error)));
    }
    const auto error = std::bit_cast<double>(largest);
    return std::isnan(error) ? HUGE_VAL : std::min(error, std::numeric_limits<double>::max());
  }

  std::size_t worst_state() const {
    return static_cast<std::size_t>(
        std::ranges::max_element(error_, {},
                                 [](double error) { return std::isnan(error) ? HUGE_VAL : error; }) -
        error_.begin());
  }

  // A small rate that is the difference of large terms is known only roughly, and no shorter step can mend
  // that.
  void measure_noise() {
    for (std::size_t i = 0; i < error_.size(); ++i) {
      const bool up = (((i + steps_) * 0x9E3779B97F4A7C15ULL) >> 63U) != 0;
      before_.state[i] = now_.state[i] * (up ? 1 + 2 * epsilon : 1 - 2 * epsilon);
    }
    kernel_(now_.t * (1 + 2 * epsilon), before_.state.data(), noise_.data());
    for (std::size_t i = 0; i < noise_.size(); ++i) {
      noise_[i] = std::isfinite(noise_[i]) ? std::abs(noise_[i] - now_.rates[i]) : 0;
    }
  }

  Rates& kernel_;
  const Tolerance& tolerance_;
  boost::numeric::odeint::runge_kutta_dopri5<State> method_;
  Point now_;
  Point before_;
  State error_;
  State noise_;
  double longest_;
  double next_step_;
  /// The logarithm of the last error, to base 2.
  float last_level_ = 0;
  std::size_t steps_ = 0;
};

}  // namespace

double first_step(double planned, double t, const State& state, const State& rates) {
  double step = planned;
  for (std::size_t i = 0; i < state.size(); ++i) {
    if (state[i] != 0 && std::abs(state[i]) < 10 * step * std::abs(rates[i])) {
      step = 0.1 * std::abs(state[i] / rates[i]);
    }
  }
  return std::max({step, 1e-6 * planned, 1e3 * shortest_step_at(t)});
}

std::unique_ptr<Stepper> make_dopri5(Rates& rates, const Tolerance& tolerance, const RunOptions& options) {
  return std::make_unique<Dopri5>(rates, tolerance, options);
}

}  // namespace epic
