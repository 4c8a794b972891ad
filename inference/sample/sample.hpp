#pragma once

#include <string>
#include <vector>

#include "analysis/ensemble/statistics.hpp"
#include "inference/sample/chain.hpp"
#include "inference/sample/mixing.hpp"
#include "inference/sample/posterior.hpp"

namespace epic {

struct SampleOptions {
  /// With the seed and the threads of the chains too.
  FitOptions search;
  ChainOptions chain{};
  std::size_t chains = 4;
  /// Whether the solver may be less exact than the problem says, as long as the density hardly shows it.
  bool loosens_tolerance = true;
  /// Whether chains that diverge or disagree are run once more, with shorter steps and a longer warm-up.
  bool tries_again = true;
};

struct Marginal {
  std::string name;
  /// One chain after another.
  std::vector<double> draws;
  Spread spread{};
  Mixing mixing{};
};

struct PosteriorSample {
  std::vector<Marginal> marginals;
  /// In the sampler's coordinates.
  std::vector<Chain> chains;
  double tolerance = 0;
  /// False if the chains give cause to doubt the draws; the warnings then say why.
  bool is_trusted = true;
  std::vector<Diagnostic> warnings;

  std::size_t size() const { return marginals.front().draws.size(); }
  /// How many of the moves ended so.
  std::size_t count(Nuts::Transition::End end) const;
  /// A row for each draw, and a column for each estimated value.
  Matrix table() const;
};

/// The problem must have passed check_priors. Throws NumericalFailure.
PosteriorSample sample_posterior(const Problem& problem, const SampleOptions& options);

}  // namespace epic
