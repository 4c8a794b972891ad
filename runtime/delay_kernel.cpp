#include "runtime/delay_kernel.hpp"

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numbers>
#include <numeric>

#include "numeric/math_policy.hpp"

namespace epic {
namespace {

// The chance that a gamma variate of rate 1 is below x, or else above it.
double gamma_chance(double shape, double x, bool is_below) {
  // Boost's series overflow or never end out here, where the chance is 0 or 1 to every digit.
  const double distance = 40 * std::sqrt(shape);
  if (x <= std::max(shape - distance, 0.0) || x > shape + distance + 800) {
    return is_below == (x > shape) ? 1 : 0;
  }
  if (shape > 1e6) {
    // Wilson and Hilferty's cube root is good to 1e-8 here, where the series are slow.
    const double score = (std::cbrt(x / shape) - 1 + 1 / (9 * shape)) * 3 * std::sqrt(shape);
    return std::erfc((is_below ? -score : score) / std::numbers::sqrt2) / 2;
  }
  return is_below ? boost::math::gamma_p(shape, x, InDoubles()) : boost::math::gamma_q(shape, x, InDoubles());
}

double typical_wait(Delay::Kind kind, const DelayArguments& arguments) {
  const auto [a, b] = arguments;
  switch (kind) {
    case Delay::Kind::Gamma: return a / b;
    case Delay::Kind::Lognormal: return std::exp(a);
    case Delay::Kind::Exponential: return 1 / a;
    case Delay::Kind::Erlang: return b;
    case Delay::Kind::Fixed: break;
  }
  return a;
}

}  // namespace

DelayKernel::DelayKernel(Delay::Kind kind, const DelayArguments& arguments, const Calendar& calendar,
                         const Slopes& slopes)
    : kind_(kind), arguments_(arguments), width_(1 / days_in(calendar.unit)) {
  constexpr double most_young = 32;
  constexpr std::size_t most_cells = 1U << 30U;
  const double typical = std::min(typical_wait(kind, arguments), 1e300);
  // The width decides only the cost.
  while (typical > most_young * width_) width_ *= 2;
  young_ = static_cast<std::size_t>(std::ceil(typical / width_));
  for (reach_ = young_ + 1; reach_ < most_cells; reach_ += 1 + reach_ / 8) {
    if (-weight(arguments, static_cast<double>(reach_) * width_, false) < 1e-16) break;
  }
  constexpr double step = 1e-5;
  steps_ = {step * arguments[0], step * arguments[1]};
  if (kind == Delay::Kind::Lognormal) steps_[0] = steps_[1];
  if (kind == Delay::Kind::Fixed) steps_[0] = step * std::min(width_, typical > 0 ? typical : width_);
  for (std::size_t i = 0; i < steps_.size(); ++i) steps_[i] = slopes[i] ? steps_[i] : 0;
}

double DelayKernel::weight(const DelayArguments& arguments, double lag, bool is_young) const {
  const auto [a, b] = arguments;
  const double sign = is_young ? 1 : -1;
  switch (kind_) {
    case Delay::Kind::Gamma: return sign * gamma_chance(a, b * lag, is_young);
    case Delay::Kind::Erlang: return sign * gamma_chance(a, a * lag / b, is_young);
    case Delay::Kind::Exponential: return is_young ? -std::expm1(-a * lag) : -std::exp(-a * lag);
    case Delay::Kind::Lognormal:
      return sign * std::erfc(sign * (a - std::log(lag)) / b / std::numbers::sqrt2) / 2;
    case Delay::Kind::Fixed: break;
  }
  return (lag >= a) == is_young ? sign : 0;
}

DelayKernel::Point DelayKernel::point(double lag, bool is_young) const {
  Point result{weight(arguments_, lag, is_young)};
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    if (steps_[i] == 0) continue;
    DelayArguments above = arguments_;
    DelayArguments below = arguments_;
    above[i] += steps_[i];
    below[i] -= steps_[i];
    result[i + 1] = (weight(above, lag, is_young) - weight(below, lag, is_young)) / (above[i] - below[i]);
  }
  return result;
}

// Time runs forwards in a Stretch, so its ends are the lags with their signs turned.
void DelayKernel::add_by_halves(Fit& fit, double far, double near, double allowance, bool is_young) const {
  std::array<Terms, 3> values{};
  for (std::size_t i = 0; i < gauss_nodes.size(); ++i) {
    const Point there = point(std::lerp(far, near, (1 + gauss_nodes[i]) / 2), is_young);
    for (std::size_t k = 0; k < values.size(); ++k) values[k][i] = there[k];
  }
  // The weight is monotone, so whatever the nodes miss shows at the ends.
  const Terms terms = Stretch::from_values(0, 1, values[0]).coefficients();
  const double error =
      std::abs(dot(terms, {1, -1, 1, -1, 1, -1, 1, -1}) - weight(arguments_, far, is_young)) +
      std::abs(dot(terms, {1, 1, 1, 1, 1, 1, 1, 1}) - weight(arguments_, near, is_young));
  const double middle = std::midpoint(near, far);
  if (error * (far - near) > allowance && near < middle && middle < far) {
    add_by_halves(fit, far, middle, allowance, is_young);
    add_by_halves(fit, middle, near, allowance, is_young);
    return;
  }
  for (std::size_t k = 0; k < fit.size(); ++k) fit[k].add(Stretch::from_values(-far, -near, values[k]));
}

DelayKernel::Weights DelayKernel::of_step(double near, double far, bool is_young) const {
  const auto with_length = [&](double length) {
    if (length <= near || length >= far) {
      return Terms{weight({length}, length <= near ? far : near, is_young)};
    }
    Stretch step{-far, -near};
    step.add(is_young ? Stretch{-far, -length, {far - length}} : Stretch{-length, -near, {near - length}});
    return step.coefficients();
  };
  Weights result{with_length(arguments_[0])};
  if (steps_[0] == 0) return result;
  const double longer = arguments_[0] + steps_[0];
  const double shorter = std::max(arguments_[0] - steps_[0], 0.0);
  const Terms above = with_length(longer);
  const Terms below = with_length(shorter);
  for (std::size_t n = 0; n < above.size(); ++n) result[1][n] = (above[n] - below[n]) / (longer - shorter);
  return result;
}

DelayKernel::Weights DelayKernel::fitted(double near, double far, bool is_young) const {
  if (kind_ == Delay::Kind::Fixed) return of_step(near, far, is_young);
  if (near >= far) {
    const Point there = point(near, is_young);
    return {Terms{there[0]}, Terms{there[1]}, Terms{there[2]}};
  }
  const double largest = std::abs(weight(arguments_, is_young ? far : near, is_young));
  const Stretch empty{-far, -near};
  Fit fit{empty, empty, empty};
  add_by_halves(fit, far, near, (1e-9 * largest + 1e-290) * (far - near), is_young);
  return {fit[0].coefficients(), fit[1].coefficients(), fit[2].coefficients()};
}

std::span<const DelayKernel::Weights> DelayKernel::of_cells(double phase, std::size_t age) {
  constexpr std::size_t most_kept = 100'000;
  if (cell_count_ > most_kept && cells_.size() > 1) {
    cells_.clear();
    cell_count_ = 0;
  }
  // Phases that differ only by the rounding of times are one.
  std::vector<Weights>& known = cells_[std::round(phase / width_ * 0x1p36)];
  for (; known.size() <= age; ++cell_count_) {
    const double far = phase + static_cast<double>(known.size()) * width_;
    known.push_back(fitted(std::max(far - width_, 0.0), far, known.size() <= young_));
  }
  return known;
}

DelayKernel::Weights DelayKernel::between(double near, double far, bool is_young) {
  constexpr std::size_t most_kept = 1000;
  if (near == far || kind_ == Delay::Kind::Fixed) return fitted(near, far, is_young);
  if (stretches_.size() > most_kept) stretches_.clear();
  const auto [place, is_new] = stretches_.try_emplace({near, far, is_young});
  if (is_new) place->second = fitted(near, far, is_young);
  return place->second;
}

}  // namespace epic
