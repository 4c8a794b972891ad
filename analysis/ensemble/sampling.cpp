#include "analysis/ensemble/sampling.hpp"

#include <algorithm>
#include <boost/math/distributions/beta.hpp>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/normal.hpp>

#include "runtime/random.hpp"

namespace epic {
namespace {

namespace math = boost::math;
using InDoubles = math::policies::policy<math::policies::promote_double<false>,
                                         math::policies::overflow_error<math::policies::ignore_error>,
                                         math::policies::evaluation_error<math::policies::ignore_error>>;

// Far out in the upper tail, only the share that lies above a value keeps its digits.
template <class Distribution>
std::optional<InverseCdf> truncated(const Distribution& distribution, double low, double high) {
  const auto [lowest, highest] = math::range(distribution);
  const double from = std::clamp(low, lowest, highest);
  const double to = std::clamp(high, lowest, highest);
  const bool from_above = std::isfinite(from) && from > lowest && math::cdf(distribution, from) > 0.5;
  const auto share_of = [&](double value) {
    if (value == lowest || value == highest) return (value == lowest) == from_above ? 1.0 : 0.0;
    return from_above ? math::cdf(math::complement(distribution, value)) : math::cdf(distribution, value);
  };
  const double first = share_of(from);
  const double last = share_of(to);
  if (std::abs(last - first) < 1e-200) return std::nullopt;
  return [=](double uniform) {
    const double share = std::lerp(first, last, uniform);
    return std::clamp(from_above ? math::quantile(math::complement(distribution, share))
                                 : math::quantile(distribution, share),
                      from, to);
  };
}

std::optional<InverseCdf> if_finite(double low, double high) {
  if (!std::isfinite(high - low) || high < low) return std::nullopt;
  return uniform_between(low, high, false);
}

}  // namespace

InverseCdf uniform_between(double low, double high, bool logarithmic) {
  return [=](double share) {
    return logarithmic ? low * std::pow(high / low, share) : std::lerp(low, high, share);
  };
}

std::optional<InverseCdf> declared_distribution(const Model& model, SymbolId id, std::size_t element) {
  const Symbol& symbol = model.symbols[id];
  Evaluator evaluate(model);
  evaluate.bind(symbol.binders, element);
  double low = symbol.lower ? evaluate(symbol.lower) : -HUGE_VAL;
  const double high = symbol.upper ? evaluate(symbol.upper) : HUGE_VAL;
  if (symbol.kind == SymbolKind::Compartment) low = std::max(low, 0.0);
  if (!symbol.prior) return if_finite(low, high);
  const std::string& name = symbol.prior->distribution;
  const double a = evaluate(symbol.prior->arguments.front());
  const double b = evaluate(symbol.prior->arguments.back());
  if (name == "uniform") return if_finite(std::max(a, low), std::min(b, high));
  if (name == "normal") return truncated(math::normal_distribution<double, InDoubles>(a, b), low, high);
  if (name == "lognormal") return truncated(math::lognormal_distribution<double, InDoubles>(a, b), low, high);
  if (name == "beta") return truncated(math::beta_distribution<double, InDoubles>(a, b), low, high);
  return truncated(math::gamma_distribution<double, InDoubles>(name == "exponential" ? 1 : a, 1 / b), low,
                   high);
}

Factor sampled_factor(std::vector<Varied> varied, std::vector<InverseCdf> distributions, std::uint64_t count,
                      std::uint64_t seed) {
  return {std::move(varied), count,
          [seed, distributions = std::move(distributions)](std::uint64_t position, std::span<double> values) {
            // Stochastic runs count their streams up from 0.
            Random random(seed, ~position);
            for (std::size_t i = 0; i < values.size(); ++i) values[i] = distributions[i](random.uniform());
          }};
}

}  // namespace epic
