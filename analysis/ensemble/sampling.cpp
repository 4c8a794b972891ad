#include "analysis/ensemble/sampling.hpp"

#include <algorithm>
#include <boost/math/distributions/beta.hpp>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/normal.hpp>

#include "numeric/math_policy.hpp"
#include "numeric/random.hpp"

namespace epic {
namespace {

namespace math = boost::math;

template <class Work>
auto with_distribution(const TruncatedPrior& truncated, const Work& work) {
  using enum TruncatedPrior::Kind;
  if (truncated.kind == Normal) {
    return work(math::normal_distribution<double, InDoubles>(truncated.a, truncated.b));
  }
  if (truncated.kind == Lognormal) {
    return work(math::lognormal_distribution<double, InDoubles>(truncated.a, truncated.b));
  }
  if (truncated.kind == Beta) {
    return work(math::beta_distribution<double, InDoubles>(truncated.a, truncated.b));
  }
  return work(math::gamma_distribution<double, InDoubles>(truncated.a, 1 / truncated.b));
}

// Far out in the upper tail, only the share that lies above a value keeps its digits.
struct Shares {
  bool from_above;
  double first;
  double last;
};

template <class Law>
Shares shares_of(const Law& distribution, double low, double high) {
  const auto [lowest, highest] = math::range(distribution);
  const bool from_above = low > lowest && math::cdf(distribution, low) > 0.5;
  const auto share_of = [&](double value) {
    if (value <= lowest || value >= highest) return (value <= lowest) == from_above ? 1.0 : 0.0;
    return from_above ? math::cdf(math::complement(distribution, value)) : math::cdf(distribution, value);
  };
  return {from_above, share_of(low), share_of(high)};
}

}  // namespace

InverseCdf uniform_between(double low, double high, bool logarithmic) {
  return [=](double share) {
    return logarithmic ? low * std::pow(high / low, share) : std::lerp(low, high, share);
  };
}

double TruncatedPrior::mass() const {
  if (kind == Kind::Uniform) return std::isfinite(upper - lower) && lower <= upper ? 1 : 0;
  if (lower >= upper) return 0;
  const Shares shares = with_distribution(*this, [&](const auto& it) { return shares_of(it, lower, upper); });
  return std::abs(shares.last - shares.first);
}

std::optional<InverseCdf> TruncatedPrior::inverse_cdf() const {
  if (mass() < 1e-200) return std::nullopt;
  if (kind == Kind::Uniform) return uniform_between(lower, upper, false);
  return with_distribution(*this, [low = lower, high = upper](const auto& distribution) -> InverseCdf {
    return [=, shares = shares_of(distribution, low, high)](double uniform) {
      const double share = std::lerp(shares.first, shares.last, uniform);
      return std::clamp(shares.from_above ? math::quantile(math::complement(distribution, share))
                                          : math::quantile(distribution, share),
                        low, high);
    };
  });
}

TruncatedPrior truncated_prior_of(const Model& model, SymbolId id, std::size_t element) {
  using enum TruncatedPrior::Kind;
  const Symbol& symbol = model.symbols[id];
  Evaluator evaluate(model);
  evaluate.bind(symbol.binders, element);
  const double low = std::max(symbol.lower ? evaluate(symbol.lower) : -HUGE_VAL,
                              symbol.cannot_be_negative() ? 0 : -HUGE_VAL);
  const double high = symbol.upper ? evaluate(symbol.upper) : HUGE_VAL;
  if (!symbol.prior) return {Uniform, 0, 0, low, high};
  const std::string& name = symbol.prior->distribution;
  const double a = evaluate(symbol.prior->arguments.front());
  const double b = evaluate(symbol.prior->arguments.back());
  if (name == "uniform") return {Uniform, a, b, std::max(a, low), std::min(b, high)};
  if (name == "normal") return {Normal, a, b, low, high};
  if (name == "lognormal") return {Lognormal, a, b, std::max(low, 0.0), high};
  if (name == "beta") return {Beta, a, b, std::max(low, 0.0), std::min(high, 1.0)};
  return {Gamma, name == "exponential" ? 1 : a, b, std::max(low, 0.0), high};
}

Factor sampled_factor(Uncertain uncertain, std::uint64_t count, std::uint64_t seed) {
  return {std::move(uncertain.varied), count,
          [seed, distributions = std::move(uncertain.distributions)](std::uint64_t position,
                                                                     std::span<double> values) {
            // Stochastic runs count their streams up from 0.
            Random random(seed, ~position);
            for (std::size_t i = 0; i < values.size(); ++i) values[i] = distributions[i](random.uniform());
          }};
}

}  // namespace epic
