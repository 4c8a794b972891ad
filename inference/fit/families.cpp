#include "inference/fit/families.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace epic {
namespace {

const Contribution impossible{HUGE_VAL};

// A count of none is certain at a mean of none, and the solver's error may take that mean just below.
double raised(double mean) { return mean < 0 && mean > -1e-6 ? 0 : mean; }

double inverse_root(double variance) { return variance > 0 ? 1 / std::sqrt(variance) : 0; }

double times_log(double count, double x) { return count == 0 ? 0 : count * std::log(x); }

double count_over(double count, double x) { return count == 0 ? 0 : count / x; }

Contribution poisson(double y, double mean) {
  if (!(mean >= 0)) return impossible;
  return {mean - times_log(y, mean), {1 - count_over(y, mean), 0}, {Pair{inverse_root(mean), 0}}};
}

// What log gamma and digamma have beyond the leading terms of Stirling's series, which cancel between large
// arguments.
Pair stirling_rests(double x) {
  if (x < 12) {
    return {log_gamma(x) - (x - 0.5) * std::log(x) + x - std::log(2 * std::numbers::pi) / 2,
            digamma(x) - std::log(x)};
  }
  const double r = 1 / x;
  const double s = r * r;
  return {r * (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s / 1188)))),
          -r / 2 - s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s * (1.0 / 240 - s / 132))))};
}

Contribution negative_binomial(double y, double mean, double size) {
  if (!(mean >= 0 && size > 0)) return impossible;
  if (std::isinf(size)) return poisson(y, mean);
  // A series nearly always has one size throughout.
  thread_local std::pair<double, Pair> of_size{0, {}};
  if (of_size.first != size) of_size = {size, stirling_rests(size)};
  const double sum = size + y;
  const Pair of_sum = stirling_rests(sum);
  const double excess = (y - mean) / (size + mean);
  const double log_ratio = std::abs(excess) < 0.01 ? std::log1p(excess) : std::log(sum / (size + mean));
  // The information about the size has no closed form; this has its limits for small and large sizes.
  const double about_size = mean / (size + mean) / size * std::sqrt((1 + size) / (1 + 2 * size));
  return {y - sum * log_ratio + std::log(sum / size) / 2 - of_sum[0] + of_size.second[0] - times_log(y, mean),
          {sum / (size + mean) - count_over(y, mean), excess - log_ratio - of_sum[1] + of_size.second[1]},
          {Pair{inverse_root(mean * (1 + mean / size)), 0}, Pair{0, about_size}}};
}

Contribution normal(double y, double mean, double sd) {
  if (!(sd > 0)) return impossible;
  const double z = (y - mean) / sd;
  return {z * z / 2 + std::log(sd),
          {-z / sd, (1 - z * z) / sd},
          {Pair{1 / sd, 0}, Pair{0, std::numbers::sqrt2 / sd}}};
}

Contribution binomial(double y, double n, double p) {
  if (!(n >= y && p >= 0 && p <= 1)) return impossible;
  const double failures = n - y;
  const double weight = inverse_root(n * p * (1 - p));
  return {log_gamma(failures + 1) - log_gamma(n + 1) - times_log(y, p) -
              (failures == 0 ? 0 : failures * std::log1p(-p)),
          {digamma(failures + 1) - digamma(n + 1) - (p < 1 ? std::log1p(-p) : 0),
           count_over(failures, 1 - p) - count_over(y, p)},
          {Pair{p * weight, n * weight}}};
}

}  // namespace

double fixed_part(Family family, double value) {
  const double of_normal = std::log(2 * std::numbers::pi) / 2;
  if (counts_things(family)) return log_gamma(value + 1);
  if (family == Family::Lognormal) return of_normal + std::log(value);
  return family == Family::Normal ? of_normal : 0;
}

Contribution contribution_of(Family family, double value, double fixed, const Pair& arguments) {
  const auto [a, b] = arguments;
  Contribution own;
  switch (family) {
    case Family::Squares: own = {(a - value) * (a - value) / 2, {a - value, 0}, {Pair{1, 0}}}; break;
    case Family::Poisson: own = poisson(value, raised(a)); break;
    case Family::NegativeBinomial: own = negative_binomial(value, raised(a), b); break;
    case Family::Normal: own = normal(value, a, b); break;
    case Family::Lognormal: own = normal(std::log(value), a, b); break;
    case Family::Binomial: own = binomial(value, a, raised(b)); break;
    // The square of the score stands in for the information.
    case Family::Loglik: own = {-a, {-1, 0}, {Pair{1, 0}}}; break;
  }
  own.value += fixed;
  return own;
}

double centre_of(Family family, const Pair& arguments) {
  if (family == Family::Loglik) return NAN;
  if (family == Family::Binomial) return arguments[0] * arguments[1];
  return family == Family::Lognormal ? std::exp(arguments[0]) : arguments[0];
}

double residual_of(Family family, double value, const Pair& arguments) {
  if (family == Family::Lognormal) return (std::log(value) - arguments[0]) / arguments[1];
  const double weight = family == Family::Binomial
                            ? inverse_root(arguments[0] * arguments[1] * (1 - arguments[1]))
                            : contribution_of(family, value, 0, arguments).information[0][0];
  return (value - centre_of(family, arguments)) * weight;
}

std::string_view name_of(Family family) {
  constexpr std::array<std::string_view, 7> names{"least squares", "poisson",  "negbin", "normal",
                                                  "lognormal",     "binomial", "loglik"};
  return names[static_cast<std::size_t>(family)];
}

std::string describe(Family family, const Pair& arguments) {
  if (family == Family::Squares) return fmt::format("{:.7g}", arguments[0]);
  return fmt::format(
      "{}({:.7g}{})", name_of(family), arguments[0],
      family == Family::Poisson || family == Family::Loglik ? "" : fmt::format(", {:.7g}", arguments[1]));
}

}  // namespace epic
