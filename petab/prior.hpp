#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <utility>
#include <vector>

#include "support/diagnostic.hpp"

namespace epic::petab {

/// A distribution of a parameter, or of its logarithm.
struct Prior {
  enum class Kind : std::uint8_t { Uniform, Normal, Laplace, Cauchy, Gamma, Rayleigh };

  Kind kind = Kind::Uniform;
  /// The two ends; a location and a scale; or a shape and a scale.
  double a = 0;
  double b = 0;
  bool is_of_logarithm = false;
  /// If PEtab 1 has it as a density over the parameter's own scale, the natural logarithm of that scale's
  /// base.
  double base_logarithm = 0;

  /// Cut off at the bounds, and not a number unless something is left.
  double log_density(double value, double lower, double upper) const;
  /// What PEtab's objective has in place of that.
  double log_density_on_own_scale(double value, double lower, double upper) const;
  /// The bounds, narrowed to where the prior is, and made finite where it has next to nothing beyond.
  std::pair<double, double> support(double lower, double upper) const;
};

/// By a name of either version, such as `logNormal` or `log-normal`. `base_logarithm` is 0 for a linear
/// scale. Throws FileFault.
Prior prior_named(const Span& name, const std::vector<double>& arguments, double base_logarithm);

}  // namespace epic::petab
