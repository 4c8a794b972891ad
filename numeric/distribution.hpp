#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace epic {

/// What a random assignment may draw from. Gamma and exponential take rates.
enum class Distribution : std::uint8_t {
  Normal,
  Lognormal,
  Gamma,
  Beta,
  Exponential,
  Uniform,
  StudentT,
  Poisson,
  Binomial
};

/// Those that a distribution does not take are 0.
using Arguments = std::array<double, 3>;

struct DistributionForm {
  std::string_view name;
  /// As `mean, sd`.
  std::string_view arguments;
  std::size_t arity;
};

inline constexpr std::array<DistributionForm, 9> distribution_forms{{{"normal", "mean, sd", 2},
                                                                     {"lognormal", "meanlog, sdlog", 2},
                                                                     {"gamma", "shape, rate", 2},
                                                                     {"beta", "a, b", 2},
                                                                     {"exponential", "rate", 1},
                                                                     {"uniform", "low, high", 2},
                                                                     {"student_t", "df, location, scale", 3},
                                                                     {"poisson", "mean", 1},
                                                                     {"binomial", "n, p", 2}}};

constexpr const DistributionForm& form_of(Distribution it) {
  return distribution_forms.at(static_cast<std::size_t>(it));
}
constexpr bool is_discrete(Distribution it) { return it >= Distribution::Poisson; }

/// The value that has the same rank as this score has in a standard normal distribution; for 0, the median.
/// NaN for arguments that the distribution cannot have. A spread of 0 gives the centre.
double value_at_score(Distribution distribution, const Arguments& arguments, double score);

/// Unlike std::lgamma, it writes to no global.
double log_gamma(double x);
/// Its derivative. NaN at a pole.
double digamma(double x);

/// The negative logarithm of a density, with its derivatives.
struct Surprise {
  double value = 0;
  double by_value = 0;
  Arguments by_arguments{};
};

/// Of a distribution that is not discrete. The value is not finite where there is no density.
Surprise surprise_at(Distribution distribution, const Arguments& arguments, double value);

}  // namespace epic
