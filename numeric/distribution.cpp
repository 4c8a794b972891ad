#include "numeric/distribution.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/digamma.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numbers>

#include "numeric/math_policy.hpp"

namespace epic {
namespace {

namespace math = boost::math;

double share_below(double score) { return std::erfc(-score / std::numbers::sqrt2) / 2; }

double standard_gamma(double shape, double score) {
  // Wilson and Hilferty's cube is exact to rounding here, where Boost's series are slow.
  if (shape > 1e9) return shape * std::pow(1 - 1 / (9 * shape) + score / (3 * std::sqrt(shape)), 3);
  return score > 0 ? math::gamma_q_inv(shape, share_below(-score), InDoubles())
                   : math::gamma_p_inv(shape, share_below(score), InDoubles());
}

// The least count whose distribution function reaches the share, by steps from the normal approximation.
template <class Cdf>
double least_count(double mean, double variance, double most, double score, const Cdf& cdf) {
  double count = std::clamp(std::round(mean + std::sqrt(variance) * score), 0.0, most);
  if (variance > 1e9) return count;
  const double share = std::min(share_below(score), 1 - 1e-16);
  while (count < most && cdf(count) < share) ++count;
  while (count > 0 && cdf(count - 1) >= share) --count;
  return count;
}

double binomial_count(double trials, double chance, double score) {
  if (chance == 0 || chance == 1 || trials == 0) return trials * chance;
  return least_count(trials * chance, trials * chance * (1 - chance), trials, score, [&](double count) {
    return math::ibetac(count + 1, trials - count, chance, InDoubles());
  });
}

Surprise of_normal(double mean, double sd, double value) {
  const double z = (value - mean) / sd;
  return {z * z / 2 + std::log(sd * std::sqrt(2 * std::numbers::pi)), z / sd, {-z / sd, (1 - z * z) / sd}};
}

Surprise of_gamma(double shape, double rate, double value) {
  return {math::lgamma(shape, InDoubles()) - shape * std::log(rate) - (shape - 1) * std::log(value) +
              rate * value,
          rate - (shape - 1) / value,
          {math::digamma(shape, InDoubles()) - std::log(rate * value), value - shape / rate}};
}

Surprise of_beta(double a, double b, double value) {
  const double of_sum = math::digamma(a + b, InDoubles());
  return {math::lgamma(a, InDoubles()) + math::lgamma(b, InDoubles()) - math::lgamma(a + b, InDoubles()) -
              (a - 1) * std::log(value) - (b - 1) * std::log1p(-value),
          (b - 1) / (1 - value) - (a - 1) / value,
          {math::digamma(a, InDoubles()) - of_sum - std::log(value),
           math::digamma(b, InDoubles()) - of_sum - std::log1p(-value)}};
}

Surprise of_student(double freedom, double location, double scale, double value) {
  const double z = (value - location) / scale;
  const double half = (freedom + 1) / 2;
  const double pull = (freedom + 1) * z / (freedom + z * z);
  const double tail = std::log1p(z * z / freedom);
  return {math::lgamma(freedom / 2, InDoubles()) - math::lgamma(half, InDoubles()) +
              std::log(scale * std::sqrt(freedom * std::numbers::pi)) + half * tail,
          pull / scale,
          {(math::digamma(freedom / 2, InDoubles()) - math::digamma(half, InDoubles()) +
            (1 - pull * z) / freedom + tail) /
               2,
           -pull / scale, (1 - pull * z) / scale}};
}

}  // namespace

double log_gamma(double x) {
  int sign = 0;
  return lgamma_r(x, &sign);
}

double digamma(double x) {
  namespace policies = math::policies;
  if (std::isnan(x) || (x <= 0 && x == std::floor(x))) return NAN;
  return math::digamma(x, policies::make_policy(policies::promote_double<false>(),
                                                policies::overflow_error<policies::ignore_error>()));
}

double value_at_score(Distribution distribution, const Arguments& arguments, double score) {
  using enum Distribution;
  const auto [a, b, c] = arguments;
  if (!std::isfinite(b) || !std::isfinite(c) || !(std::isfinite(a) || (distribution == Lognormal && a < 0))) {
    return NAN;
  }
  switch (distribution) {
    case Normal: return b >= 0 ? a + b * score : NAN;
    case Lognormal: return b >= 0 ? std::exp(a + b * score) : NAN;
    case Gamma: return a >= 0 && b > 0 ? (a > 0 ? standard_gamma(a, score) / b : 0) : NAN;
    case Beta: return a > 0 && b > 0 ? math::ibeta_inv(a, b, share_below(score), InDoubles()) : NAN;
    case Exponential: return a > 0 ? -std::log(share_below(-score)) / a : NAN;
    case Uniform: return a <= b ? std::lerp(a, b, share_below(score)) : NAN;
    case StudentT: {
      if (!(a > 0 && c >= 0)) return NAN;
      const double below =
          quantile(math::students_t_distribution<double, InDoubles>(a), share_below(-std::abs(score)));
      return b + c * (score > 0 ? -below : below);
    }
    case Poisson:
      if (a <= 0) return a == 0 ? 0 : NAN;
      return least_count(a, a, HUGE_VAL, score,
                         [mean = a](double count) { return math::gamma_q(count + 1, mean, InDoubles()); });
    case Binomial: break;
  }
  return a >= 0 && b >= 0 && b <= 1 ? binomial_count(std::round(a), b, score) : NAN;
}

Surprise surprise_at(Distribution distribution, const Arguments& arguments, double value) {
  using enum Distribution;
  const Surprise none{HUGE_VAL};
  const auto [a, b, c] = arguments;
  if (!std::isfinite(a + b + c + value)) return none;
  switch (distribution) {
    case Normal: return b > 0 ? of_normal(a, b, value) : none;
    case Lognormal: {
      if (!(b > 0 && value > 0)) return none;
      const Surprise logged = of_normal(a, b, std::log(value));
      return {logged.value + std::log(value), (logged.by_value + 1) / value, logged.by_arguments};
    }
    case Gamma: return a > 0 && b > 0 && value > 0 ? of_gamma(a, b, value) : none;
    case Beta: return a > 0 && b > 0 && value > 0 && value < 1 ? of_beta(a, b, value) : none;
    case Exponential:
      return a > 0 && value >= 0 ? Surprise{a * value - std::log(a), a, {value - 1 / a}} : none;
    case Uniform:
      return a < b && value >= a && value <= b ? Surprise{std::log(b - a), 0, {1 / (a - b), 1 / (b - a)}}
                                               : none;
    case StudentT: return a > 0 && c > 0 ? of_student(a, b, c, value) : none;
    default: return none;
  }
}

}  // namespace epic
