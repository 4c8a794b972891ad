#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

namespace epic {

/// A running total at one time.
struct Total {
  double t;
  double value;
};
using Totals = std::span<const Total>;

/// The regression ln P = a + r t, with its errors and its sum of squares in ln P.
struct ExponentialFit {
  double from = 0;
  double to = 0;
  double a = 0;
  double r = 0;
  double a_error = NAN;
  double r_error = NAN;
  double sum_of_squares = 0;

  double operator()(double t) const { return std::exp(a + r * t); }
  /// NaN unless it grows.
  double doubling_time() const { return r > 0 ? std::log(2) / r : NAN; }
};

/// Of what lies above `base`; nothing if fewer than two totals do.
std::optional<ExponentialFit> fit_exponential(Totals totals, double base);

/// Least squares of P = K/(1 + exp(-(a + r t))).
struct LogisticFit {
  double a = 0;
  double r = 0;
  double capacity = 0;
  double a_error = NAN;
  double r_error = NAN;
  double capacity_error = NAN;
  double sum_of_squares = 0;
  bool has_converged = false;

  double operator()(double t) const { return capacity / (1 + std::exp(-(a + r * t))); }
  /// The K with which the curve would pass through this total.
  double implied_capacity(const Total& total) const {
    return total.value * (1 + std::exp(-(a + r * total.t)));
  }
};

/// Of what lies above `base`; nothing with fewer than four totals, or if they do not rise.
std::optional<LogisticFit> fit_logistic(Totals totals, double base);

}  // namespace epic
