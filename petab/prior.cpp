#include "petab/prior.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <map>
#include <numbers>

#include "numeric/math_policy.hpp"
#include "petab/problem.hpp"
#include "support/spelling.hpp"

namespace epic::petab {
namespace {

using Kind = Prior::Kind;

double plain_log_density(const Prior& it, double x) {
  const double z = (x - it.a) / it.b;
  switch (it.kind) {
    case Kind::Uniform: return -std::log(it.b - it.a);
    case Kind::Normal: return -z * z / 2 - std::log(it.b * std::sqrt(2 * std::numbers::pi));
    case Kind::Laplace: return -std::abs(z) - std::log(2 * it.b);
    case Kind::Cauchy: return -std::log(std::numbers::pi * it.b * (1 + z * z));
    case Kind::Gamma:
      return (it.a == 1 ? 0 : (it.a - 1) * std::log(x / it.b)) - x / it.b - std::lgamma(it.a) -
             std::log(it.b);
    case Kind::Rayleigh: break;
  }
  return std::log(x / (it.b * it.b)) - z * z / 2;
}

double share_below(const Prior& it, double x) {
  const double z = (x - it.a) / it.b;
  if (std::isinf(x)) return x > 0 ? 1 : 0;
  switch (it.kind) {
    case Kind::Uniform: return std::clamp((x - it.a) / (it.b - it.a), 0.0, 1.0);
    case Kind::Normal: return std::erfc(-z / std::numbers::sqrt2) / 2;
    case Kind::Laplace: return z < 0 ? std::exp(z) / 2 : 1 - std::exp(-z) / 2;
    case Kind::Cauchy: return 0.5 + std::atan(z) / std::numbers::pi;
    case Kind::Gamma: return x > 0 ? boost::math::gamma_p(it.a, x / it.b, InDoubles()) : 0;
    case Kind::Rayleigh: break;
  }
  return x > 0 ? -std::expm1(-z * z / 2) : 0;
}

std::pair<double, double> plain_support(const Prior& it) {
  if (it.kind == Kind::Uniform) return {it.a, it.b};
  if (it.kind == Kind::Gamma || it.kind == Kind::Rayleigh) return {0, it.b * (100 + 2 * it.a)};
  const double reach = it.b * (it.kind == Kind::Cauchy ? 1e6 : (it.kind == Kind::Laplace ? 40 : 15));
  return {it.a - reach, it.a + reach};
}

}  // namespace

double Prior::log_density(double value, double lower, double upper) const {
  const auto own = [&](double it) { return is_of_logarithm ? std::log(std::max(it, 0.0)) : it; };
  const double mass = share_below(*this, own(upper)) - share_below(*this, own(lower));
  return plain_log_density(*this, own(value)) - (is_of_logarithm ? own(value) : 0) -
         (mass > 0 ? std::log(mass) : NAN);
}

double Prior::log_density_on_own_scale(double value, double lower, double upper) const {
  return log_density(value, lower, upper) + (base_logarithm > 0 ? std::log(value * base_logarithm) : 0);
}

std::pair<double, double> Prior::support(double lower, double upper) const {
  auto [from, to] = plain_support(*this);
  if (is_of_logarithm) std::tie(from, to) = std::pair(std::exp(from), std::exp(to));
  const bool has_lower_end = kind == Kind::Uniform || kind == Kind::Gamma || kind == Kind::Rayleigh ||
                             (is_of_logarithm && lower < 0);
  // An end that came through a logarithm is the bound itself but for rounding.
  const auto is_apart = [](double end, double bound) {
    return std::abs(end - bound) > 1e-13 * std::abs(end);
  };
  return {(has_lower_end || std::isinf(lower)) && is_apart(from, lower) ? std::max(lower, from) : lower,
          (kind == Kind::Uniform || std::isinf(upper)) && is_apart(to, upper) ? std::min(upper, to) : upper};
}

Prior prior_named(const Span& name, const std::vector<double>& arguments, double base_logarithm) {
  static const std::map<std::string, Kind, std::less<>> kinds{{"uniform", Kind::Uniform},
                                                              {"normal", Kind::Normal},
                                                              {"laplace", Kind::Laplace},
                                                              {"cauchy", Kind::Cauchy},
                                                              {"gamma", Kind::Gamma},
                                                              {"exponential", Kind::Gamma},
                                                              {"chisquare", Kind::Gamma},
                                                              {"rayleigh", Kind::Rayleigh},
                                                              {"log-uniform", Kind::Uniform},
                                                              {"log-normal", Kind::Normal},
                                                              {"log-laplace", Kind::Laplace},
                                                              {"logNormal", Kind::Normal},
                                                              {"logLaplace", Kind::Laplace},
                                                              {"parameterScaleUniform", Kind::Uniform},
                                                              {"parameterScaleNormal", Kind::Normal},
                                                              {"parameterScaleLaplace", Kind::Laplace}};
  const std::string_view text = name.text();
  const auto known = kinds.find(text);
  if (known == kinds.end())
    refuse_feature(name, fmt::format("prior '{}'", name.excerpt()), "use one that the specification names");
  const std::size_t count = text == "exponential" || text == "chisquare" || text == "rayleigh" ? 1 : 2;
  if (arguments.size() != count) {
    throw FileFault(name,
                    fmt::format("this prior takes {}, not {}", count_of(count, "parameter", "parameters"),
                                arguments.size()),
                    "part them with ';'");
  }
  Prior prior{known->second, arguments.front(), arguments.back(), text.starts_with("log")};
  if (text == "exponential" || text == "rayleigh") prior.a = text == "rayleigh" ? 0 : 1;
  if (text == "chisquare") prior = {Kind::Gamma, arguments[0] / 2, 2};
  if (text == "log-uniform") prior = {Kind::Uniform, std::log(prior.a), std::log(prior.b), true};
  if (text.starts_with("parameterScale") && base_logarithm > 0) {
    prior = {prior.kind, prior.a * base_logarithm, prior.b * base_logarithm, true, base_logarithm};
  }
  if (!(prior.kind == Kind::Uniform ? prior.a < prior.b : prior.b > 0) ||
      (prior.kind == Kind::Gamma && !(prior.a > 0)) || !std::isfinite(prior.a + prior.b)) {
    throw FileFault(name, "this prior's parameters give no distribution",
                    "give a positive scale, or finite ends with the lower first");
  }
  return prior;
}

}  // namespace epic::petab
