#pragma once

#include <array>
#include <vector>

#include "inference/fit/likelihood.hpp"

namespace epic {

/// The levels that the forecast hubs ask for.
inline constexpr std::array quantile_levels{0.01, 0.025, 0.05, 0.1, 0.15, 0.2,   0.25, 0.3,
                                            0.35, 0.4,   0.45, 0.5, 0.55, 0.6,   0.65, 0.7,
                                            0.75, 0.8,   0.85, 0.9, 0.95, 0.975, 0.99};

/// What a value is expected to be.
struct Prediction {
  double mean = 0;
  std::array<double, quantile_levels.size()> quantiles{};
  /// As PredictionExtras asks. Each sample is of the same draw for all data.
  std::vector<double> further_quantiles{};
  std::vector<double> samples{};

  /// At one of the levels.
  double quantile(double level) const;
};

/// Hands on the arguments of the data's observations for one draw after another. The draws have a column for
/// each unknown. Random assignments beyond the path are drawn afresh for each, or without a seed take their
/// medians. A stochastic method gives particles instead, as for_each_particle does. Throws NumericalFailure.
void for_each_draw(const Problem& problem, std::span<const Datum> data, const Matrix& draws,
                   std::optional<std::uint64_t> seed, unsigned threads,
                   const std::function<void(std::vector<Pair>)>& consume);

/// The variance of least squares for each draw, from its distribution given that draw. Nothing if the problem
/// has no least squares. The draws have a column for each estimated value. Throws NumericalFailure.
std::vector<double> draw_variances(const Problem& problem, const Matrix& draws, std::uint64_t seed,
                                   unsigned threads);

/// A model's posterior predictive distribution of some data.
struct Predictive {
  /// For each datum.
  std::vector<Family> families;
  /// For each draw.
  std::vector<std::vector<Pair>> arguments;
  std::vector<double> variances;
  /// Its share of a mixture.
  double weight = 1;
};

/// The data's values are not used. Throws NumericalFailure.
Predictive predictive_of(const Problem& problem, std::span<const Datum> data, const Matrix& draws,
                         std::vector<double> variances, std::uint64_t seed, unsigned threads);

struct PredictionExtras {
  std::vector<double> levels{};
  std::size_t sample_count = 0;
};

/// The distribution of each datum, over the models, their draws and the noise of its observation. The weights
/// add up to 1.
std::vector<Prediction> predict_with_noise(std::span<const Predictive> mixture, std::uint64_t seed,
                                           unsigned threads, const PredictionExtras& extras = {});

}  // namespace epic
