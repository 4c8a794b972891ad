// The sweeps as one would write them by hand with Boost.Odeint. Usage: sweep_odeint JOB RTOL COUNT

#include <array>
#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <numbers>
#include <string>

namespace {

namespace odeint = boost::numeric::odeint;
template <std::size_t Size>
using State = std::array<double, Size>;

struct Sird {
  double beta;

  void operator()(const State<4>& y, State<4>& dy, double /*t*/) const {
    const double infection = beta * y[0] * y[1] / (y[0] + y[1] + y[2]);
    dy = {-infection, infection - 0.11 * y[1], 0.1 * y[1], 0.01 * y[1]};
  }
};

struct Behaviour {
  double a;

  void operator()(const State<5>& y, State<5>& dy, double /*t*/) const {
    const auto [ignorant, resisting, exhausted, infected, recovered] = y;
    const double alarm = ignorant * infected;
    dy = {exhausted / 100 - a * ignorant * infected - alarm, alarm - 0.02 * resisting,
          0.02 * resisting - a * exhausted * infected - 0.01 * exhausted,
          (a * (ignorant + exhausted) - 0.1) * infected, 0.1 * infected};
  }
};

struct Seasonal {
  double beta;

  void operator()(const State<4>& y, State<4>& dy, double t) const {
    const double infection = beta * (1 + 0.2 * std::cos(2 * std::numbers::pi / 365 * t)) * y[0] * y[2] /
                             (y[0] + y[1] + y[2] + y[3]);
    const double waning = y[3] * (1.0 / 365);
    dy = {waning - infection, infection - 0.2 * y[1], 0.2 * y[1] - 0.1 * y[2], 0.1 * y[2] - waning};
  }
};

template <class System, std::size_t Size, class Stepper = odeint::runge_kutta_dopri5<State<Size>>>
double last_state_at(double end, System system, State<Size> y, double seed, double rtol) {
  odeint::integrate_adaptive(odeint::make_controlled(rtol * seed, rtol, Stepper()), system, y, 0.0, end, 0.1);
  return y.back();
}

// Finds where dI/dt changes sign on the dense output, by false position.
double peak_of(Sird system, double rtol) {
  auto stepper = odeint::make_dense_output(10 * rtol, rtol, odeint::runge_kutta_dopri5<State<4>>());
  State<4> y{999990, 10, 0, 0};
  const auto growth = [&](const State<4>& at) {
    return system.beta * at[0] / (at[0] + at[1] + at[2]) - 0.11;
  };
  stepper.initialize(y, 0.0, 0.1);
  double peak = y[1];
  while (stepper.current_time() < 200) {
    auto [from, to] = stepper.do_step(system);
    double rise = growth(stepper.previous_state());
    double fall = growth(stepper.current_state());
    for (int round = 0; round < 4 && rise > 0 && fall < 0; ++round) {
      const double t = from + (to - from) * rise / (rise - fall);
      stepper.calc_state(t, y);
      peak = std::max(peak, y[1]);
      (growth(y) > 0 ? from : to) = t;
      (growth(y) > 0 ? rise : fall) = growth(y);
    }
  }
  return peak;
}

double measure(const std::string& job, double value, double rtol) {
  if (job == "final") return last_state_at(200, Sird{value}, State<4>{999990, 10, 0, 0}, 10, rtol);
  if (job == "fehlberg") {
    return last_state_at<Sird, 4, odeint::runge_kutta_fehlberg78<State<4>>>(200, {value}, {999990, 10, 0, 0},
                                                                            10, rtol);
  }
  if (job == "peak") return peak_of({value}, rtol);
  if (job == "behaviour") {
    return last_state_at(600, Behaviour{value}, State<5>{1 - 2.02e-6 - 7.4e-7, 0, 0, 2.02e-6, 7.4e-7},
                         2.02e-6, rtol);
  }
  return last_state_at(730, Seasonal{value}, State<4>{999990, 0, 10, 0}, 10, rtol);
}

}  // namespace

int main(int /*count*/, char** words) {
  const std::string job = words[1];
  const double rtol = std::stod(words[2]);
  const int count = std::stoi(words[3]);
  std::puts("value,measure");
  for (int i = 0; i < count; ++i) {
    const double value = 0.2 + 0.3 * i / (count - 1);
    std::array<char, 80> line{};
    char* end = std::to_chars(line.data(), line.data() + 30, value).ptr;
    *end++ = ',';
    std::to_chars(end, end + 30, measure(job, value, rtol));
    std::puts(line.data());
  }
}
