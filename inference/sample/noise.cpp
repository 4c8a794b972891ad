#include "inference/sample/noise.hpp"

#include <algorithm>
#include <boost/random/binomial_distribution.hpp>
#include <boost/random/gamma_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>
#include <cmath>

#include "numeric/nuts.hpp"

namespace epic {
namespace {

// Beyond this a count's noise is normal, and Boost's samplers lose their digits.
constexpr double huge_count = 1e9;

double draw_poisson(double mean, Random& random) {
  if (mean > huge_count) return std::round(mean + std::sqrt(mean) * draw_normal(random));
  return mean > 0
             ? static_cast<double>(boost::random::poisson_distribution<std::int64_t, double>(mean)(random))
             : 0;
}

double draw_binomial(double trials, double chance, Random& random) {
  if (trials > huge_count) {
    return chance < 1e-3 ? draw_poisson(trials * chance, random)
                         : std::round(trials * chance +
                                      std::sqrt(trials * chance * (1 - chance)) * draw_normal(random));
  }
  if (chance == 0 || chance == 1) return std::round(trials) * chance;
  return static_cast<double>(
      boost::random::binomial_distribution<std::int64_t, double>(std::llround(trials), chance)(random));
}

}  // namespace

double draw_gamma(double shape, Random& random) {
  return boost::random::gamma_distribution<double>(shape)(random);
}

double draw_value(Family family, const Pair& arguments, Random& random) {
  const auto [a, b] = arguments;
  switch (family) {
    case Family::Poisson: return draw_poisson(a, random);
    case Family::NegativeBinomial: return draw_poisson(b < 1e15 ? a * draw_gamma(b, random) / b : a, random);
    case Family::Binomial: return draw_binomial(a, std::max(b, 0.0), random);
    case Family::Lognormal: return std::exp(a + b * draw_normal(random));
    default: return a + b * draw_normal(random);
  }
}

bool is_possible(Family family, const Pair& arguments) {
  const double centre = centre_of(family, arguments);
  if (family == Family::Lognormal && centre == 0) return arguments[1] > 0;
  const double value = counts_things(family) ? std::floor(std::max(centre, 0.0)) : centre;
  return std::isfinite(centre) && std::isfinite(contribution_of(family, value, 0, arguments).value);
}

}  // namespace epic
