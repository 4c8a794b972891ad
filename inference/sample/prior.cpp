#include "inference/sample/prior.hpp"

#include <algorithm>
#include <cmath>

#include "inference/fit/families.hpp"

namespace epic {
namespace {

double logistic_of(double x) { return 1 / (1 + std::exp(-x)); }

// The logarithm of the density, but for a constant, and its derivative.
Pair log_density(const TruncatedPrior& truncated, double x) {
  const double a = truncated.a;
  const double b = truncated.b;
  switch (truncated.kind) {
    case TruncatedPrior::Kind::Uniform: break;
    case TruncatedPrior::Kind::Normal: {
      const double z = (x - a) / b;
      return {-z * z / 2 - std::log(b), -z / b};
    }
    case TruncatedPrior::Kind::Lognormal: {
      const double z = (std::log(x) - a) / b;
      return {-z * z / 2 - std::log(b * x), -(z / b + 1) / x};
    }
    case TruncatedPrior::Kind::Gamma:
      return {a * std::log(b) - log_gamma(a) + (a - 1) * std::log(x) - b * x, (a - 1) / x - b};
    case TruncatedPrior::Kind::Beta:
      return {
          log_gamma(a + b) - log_gamma(a) - log_gamma(b) + (a - 1) * std::log(x) + (b - 1) * std::log1p(-x),
          (a - 1) / x - (b - 1) / (1 - x)};
  }
  return {0, 0};
}

}  // namespace

bool UnboundedPrior::has_lower() const { return std::isfinite(truncated_.lower); }
bool UnboundedPrior::has_upper() const { return std::isfinite(truncated_.upper); }

void UnboundedPrior::set_arguments(double a, double b) {
  truncated_.a = a;
  truncated_.b = b;
}

double UnboundedPrior::value_at(double coordinate) const {
  if (has_lower() && has_upper()) {
    const double inset = (truncated_.upper - truncated_.lower) * logistic_of(-std::abs(coordinate));
    return coordinate < 0 ? truncated_.lower + inset : truncated_.upper - inset;
  }
  if (has_lower()) return truncated_.lower + std::exp(coordinate);
  return has_upper() ? truncated_.upper - std::exp(-coordinate) : centre_ + width_ * coordinate;
}

double UnboundedPrior::slope_at(double coordinate) const {
  if (has_lower() && has_upper()) {
    return (truncated_.upper - truncated_.lower) * logistic_of(coordinate) * logistic_of(-coordinate);
  }
  if (has_lower()) return std::exp(coordinate);
  return has_upper() ? std::exp(-coordinate) : width_;
}

double UnboundedPrior::coordinate_of(double value) const {
  if (!has_lower() && !has_upper()) return (value - centre_) / width_;
  const double coordinate = (has_lower() ? std::log(value - truncated_.lower) : 0) -
                            (has_upper() ? std::log(truncated_.upper - value) : 0);
  if (!std::isfinite(coordinate)) return value <= truncated_.lower ? -5 : 5;
  return std::clamp(coordinate, -reach(), reach());
}

double UnboundedPrior::reach() const { return has_lower() || has_upper() ? 100 : 1e9; }

std::array<double, 2> UnboundedPrior::stretch_at(double coordinate) const {
  if (has_lower() && has_upper()) return {std::log(slope_at(coordinate)), -std::tanh(coordinate / 2)};
  if (has_lower()) return {coordinate, 1};
  return has_upper() ? Pair{-coordinate, -1} : Pair{log_width_, 0};
}

std::array<double, 2> UnboundedPrior::energy_at(double coordinate) const {
  const auto [density, change] = log_density(truncated_, value_at(coordinate));
  const auto [stretch, stretching] = stretch_at(coordinate);
  return {-density - stretch, -change * slope_at(coordinate) - stretching};
}

bool has_moving_prior(const Symbol& symbol, const Dependents& moving) {
  return symbol.prior &&
         std::ranges::any_of(symbol.prior->arguments, [&](const Expr& it) { return moving.are_in(it); });
}

double nested_energy(UnboundedPrior prior, const std::array<double, 2>& arguments, double coordinate) {
  const bool is_located = prior.truncated().kind == TruncatedPrior::Kind::Normal ||
                          prior.truncated().kind == TruncatedPrior::Kind::Lognormal;
  if (!std::isfinite(arguments[0] + arguments[1]) || arguments[1] < 1e-300 ||
      (!is_located && arguments[0] <= 0)) {
    return NAN;
  }
  prior.set_arguments(arguments[0], arguments[1]);
  return prior.energy_at(coordinate)[0] + std::log(prior.truncated().mass());
}

}  // namespace epic
