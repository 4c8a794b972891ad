#pragma once

#include <array>
#include <string>

#include "compiler/model/model.hpp"
#include "numeric/distribution.hpp"

namespace epic {

/// The arguments of an observation; the second is unused where it has only one.
using Pair = std::array<double, 2>;

/// What one value adds to the negative log-likelihood, or for least squares half its squared residual.
struct Contribution {
  /// Not finite if the value cannot arise.
  double value = 0;
  /// By each argument.
  Pair slopes{};
  /// The information about the arguments is the sum of the outer products of these.
  std::array<Pair, 2> information{};
};

/// `fixed` is the value's fixed_part.
Contribution contribution_of(Family family, double value, double fixed, const Pair& arguments);

/// The part of the contribution that rests on the value alone.
double fixed_part(Family family, double value);

/// The mean, or for a lognormal the median. NaN for a loglik, which does not tell it.
double centre_of(Family family, const Pair& arguments);

/// In standard deviations, except for least squares.
double residual_of(Family family, double value, const Pair& arguments);

/// As "poisson(3.5)".
std::string describe(Family family, const Pair& arguments);
std::string_view name_of(Family family);

constexpr bool counts_things(Family family) {
  return family == Family::Poisson || family == Family::NegativeBinomial || family == Family::Binomial;
}

}  // namespace epic
