#pragma once

#include <functional>
#include <optional>

#include "analysis/ensemble/design.hpp"

namespace epic {

/// Turns a number between 0 and 1 into a draw.
using InverseCdf = std::function<double(double)>;

InverseCdf uniform_between(double low, double high, bool logarithmic);

/// An element's prior, cut off at its bounds, or else uniform between those.
struct TruncatedPrior {
  enum class Kind : std::uint8_t { Uniform, Normal, Lognormal, Gamma, Beta };

  Kind kind = Kind::Uniform;
  /// The arguments. An exponential prior is a gamma of shape 1.
  double a = 0;
  double b = 0;
  /// Where both the prior and the bounds allow it to be.
  double lower = 0;
  double upper = 0;

  /// The share of the uncut prior that lies between the ends.
  double mass() const;
  /// Nothing if it is no proper distribution.
  std::optional<InverseCdf> inverse_cdf() const;
};

TruncatedPrior truncated_prior_of(const Model& model, SymbolId id, std::size_t element);

inline std::optional<InverseCdf> declared_distribution(const Model& model, SymbolId id, std::size_t element) {
  return truncated_prior_of(model, id, element).inverse_cdf();
}

/// Values that vary independently, each with its distribution.
struct Uncertain {
  std::vector<Varied> varied;
  std::vector<InverseCdf> distributions;
};

/// Independent draws. A longer sample begins with the shorter one.
Factor sampled_factor(Uncertain uncertain, std::uint64_t count, std::uint64_t seed);

}  // namespace epic
