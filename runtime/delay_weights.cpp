#include "runtime/delay_weights.hpp"

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numbers>

#include "numeric/math_policy.hpp"

namespace epic {
namespace {

using Kind = Delay::Kind;

// The chance that a wait W is longer than u, and the means of (W - u) and (W - u)^2/2 over such waits. Each
// is the integral of the one before, from u on.
struct Tail {
  double chance = 0;
  double excess = 0;
  double second = 0;
};

// From the chance, and the first two moments of W over those waits.
Tail tail_from(double u, double chance, double first, double second) {
  return {chance, first - u * chance, (second - 2 * u * first + u * u * chance) / 2};
}

Tail gamma_tail(double shape, double rate, double u) {
  const double x = rate * u;
  const double chance = x > 0 ? boost::math::gamma_q(shape, x, InDoubles()) : 1;
  const double term = x > 0 ? boost::math::gamma_p_derivative(shape + 1, x, InDoubles()) : 0;
  return tail_from(u, chance, shape / rate * (chance + term),
                   shape * (shape + 1) / (rate * rate) * (chance + term * (1 + x / (shape + 1))));
}

Tail tail_at(Kind kind, const DelayArguments& arguments, double u) {
  const auto [a, b] = arguments;
  switch (kind) {
    case Kind::Gamma: return gamma_tail(a, b, u);
    case Kind::Erlang: return gamma_tail(a, a / b, u);
    case Kind::Exponential: return gamma_tail(1, a, u);
    case Kind::Lognormal: {
      const auto moment = [&, meanlog = a, sdlog = b](double power) {
        const double z = (std::log(u) - meanlog) / sdlog - power * sdlog;
        return std::exp(power * (meanlog + power * sdlog * sdlog / 2)) * std::erfc(z / std::numbers::sqrt2) /
               2;
      };
      return tail_from(u, moment(0), moment(1), moment(2));
    }
    case Kind::Fixed: break;
  }
  return u < a ? Tail{1, a - u, (a - u) * (a - u) / 2} : Tail{};
}

}  // namespace

double DelayWeights::cell_width(Kind kind, const DelayArguments& arguments, const Calendar& calendar,
                                double tolerance) {
  const double day = 1 / days_in(calendar.unit);
  const Tail whole = tail_at(kind, arguments, 0);
  const double mean = kind == Kind::Lognormal ? std::exp(arguments[0]) : whole.excess;
  const double spread = std::sqrt(std::max(2 * whole.second - whole.excess * whole.excess, 0.0));
  // A fixed delay shows the flux's own shape, which is followed to the third order only.
  const double scale = std::max(std::min(mean, spread), mean / 8);
  const double width = scale * std::clamp(3 * std::pow(tolerance, 0.25), 1.0 / 64, 0.3);
  const double days = std::clamp(width / day, 1.0 / 1024, mean > 1000 * day ? HUGE_VAL : 0.5);
  return day * std::exp2(std::floor(std::log2(days)));
}

std::size_t DelayWeights::whole_cells(double t) const {
  return static_cast<std::size_t>(t / width_ * (1 + 1e-12));
}

std::span<const double> DelayWeights::at(double t, const DelayArguments& arguments) {
  constexpr double negligible = 1e-13;
  const std::size_t whole = whole_cells(t);
  const std::size_t pairs = whole / 2;
  const double phase = std::max(t - static_cast<double>(2 * pairs) * width_, 0.0);
  const bool is_odd = whole % 2 == 1;
  if (arguments != arguments_ || std::abs(phase - phase_) > 1e-9 * width_ ||
      weights_.size() % 2 == (is_odd ? 1 : 0)) {
    arguments_ = arguments;
    phase_ = phase;
    is_complete_ = false;
    weights_.clear();
  }
  const auto tail = [&](double lag) { return tail_at(kind_, arguments_, lag); };
  // For a stretch of lags with a cell on each side of a seam: the weights of the nearer and of the farther.
  const auto add_pair = [&](const Tail& near, const Tail& far, double near_width) {
    const double length = near_width + width_;
    const double mean = (near.excess - far.excess) / length;
    const double moment = near.second - far.second - length / 2 * (near.excess + far.excess);
    const double tilt = 2 * moment / length;
    weights_.push_back(near_width > 1e-6 * width_ ? mean - tilt / near_width : near.chance);
    weights_.push_back(near_width > 1e-6 * width_ ? mean + tilt / width_ : mean);
  };
  if (weights_.empty() && is_odd) {
    add_pair(tail(0), tail(phase_), std::max(phase_ - width_, 0.0));
  } else if (weights_.empty()) {
    weights_.push_back(phase_ > 1e-6 * width_ ? (tail(0).excess - tail(phase_).excess) / phase_
                                              : tail(0).chance);
  }
  if (is_complete_ || weights_.size() > whole) return weights_;
  double lag = phase_ + static_cast<double>(weights_.size() - (is_odd ? 2 : 1)) * width_;
  Tail near = tail(lag);
  while (weights_.size() <= whole) {
    is_complete_ = near.chance < negligible;
    if (is_complete_) break;
    lag += 2 * width_;
    const Tail far = tail(lag);
    add_pair(near, far, width_);
    near = far;
  }
  return weights_;
}

}  // namespace epic
