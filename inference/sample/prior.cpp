#include "inference/sample/prior.hpp"

#include <algorithm>
#include <cmath>

#include "inference/fit/families.hpp"

namespace epic {
namespace {

double logistic_of(double x) { return 1 / (1 + std::exp(-x)); }

// The logarithm of the density, but for a constant, and its derivative.
Pair log_density(const Belief& belief, double x) {
  const double a = belief.a;
  const double b = belief.b;
  switch (belief.kind) {
    case Belief::Kind::Uniform: break;
    case Belief::Kind::Normal: {
      const double z = (x - a) / b;
      return {-z * z / 2 - std::log(b), -z / b};
    }
    case Belief::Kind::Lognormal: {
      const double z = (std::log(x) - a) / b;
      return {-z * z / 2 - std::log(b * x), -(z / b + 1) / x};
    }
    case Belief::Kind::Gamma:
      return {a * std::log(b) - log_gamma(a) + (a - 1) * std::log(x) - b * x, (a - 1) / x - b};
    case Belief::Kind::Beta:
      return {
          log_gamma(a + b) - log_gamma(a) - log_gamma(b) + (a - 1) * std::log(x) + (b - 1) * std::log1p(-x),
          (a - 1) / x - (b - 1) / (1 - x)};
  }
  return {0, 0};
}

}  // namespace

bool UnboundedPrior::has_lower() const { return std::isfinite(belief_.lower); }
bool UnboundedPrior::has_upper() const { return std::isfinite(belief_.upper); }

void UnboundedPrior::set_arguments(double a, double b) {
  belief_.a = a;
  belief_.b = b;
}

double UnboundedPrior::value_at(double coordinate) const {
  if (has_lower() && has_upper()) {
    const double inset = (belief_.upper - belief_.lower) * logistic_of(-std::abs(coordinate));
    return coordinate < 0 ? belief_.lower + inset : belief_.upper - inset;
  }
  if (has_lower()) return belief_.lower + std::exp(coordinate);
  return has_upper() ? belief_.upper - std::exp(-coordinate) : centre_ + width_ * coordinate;
}

double UnboundedPrior::slope_at(double coordinate) const {
  if (has_lower() && has_upper()) {
    return (belief_.upper - belief_.lower) * logistic_of(coordinate) * logistic_of(-coordinate);
  }
  if (has_lower()) return std::exp(coordinate);
  return has_upper() ? std::exp(-coordinate) : width_;
}

double UnboundedPrior::coordinate_of(double value) const {
  if (!has_lower() && !has_upper()) return (value - centre_) / width_;
  const double coordinate = (has_lower() ? std::log(value - belief_.lower) : 0) -
                            (has_upper() ? std::log(belief_.upper - value) : 0);
  if (!std::isfinite(coordinate)) return value <= belief_.lower ? -5 : 5;
  return std::clamp(coordinate, -reach(), reach());
}

double UnboundedPrior::reach() const { return has_lower() || has_upper() ? 100 : 1e9; }

std::array<double, 2> UnboundedPrior::energy_at(double coordinate) const {
  const auto [density, change] = log_density(belief_, value_at(coordinate));
  const double slope = slope_at(coordinate);
  const double stretching =
      has_lower() && has_upper() ? -std::tanh(coordinate / 2) : (has_lower() ? 1 : 0) - (has_upper() ? 1 : 0);
  return {-density - std::log(slope), -change * slope - stretching};
}

}  // namespace epic
