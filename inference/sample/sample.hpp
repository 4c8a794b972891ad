#pragma once

#include <string>
#include <vector>

#include "inference/sample/posterior.hpp"
#include "numeric/chain.hpp"
#include "numeric/convergence.hpp"
#include "numeric/statistics.hpp"

namespace epic {

struct SampleOptions {
  /// With the seed and the threads of the chains too.
  FitOptions search;
  ChainOptions chain{};
  std::size_t chains = 4;
  /// Whether the solver may be less exact than the problem says, as long as the density hardly shows it.
  bool loosens_tolerance = true;
  /// Whether chains that diverge or disagree are run once more, with shorter steps and a longer warm-up,
  /// or with thinning.
  bool tries_again = true;
  /// Whether an approximation stands in for the chains.
  bool approximates = false;
  /// Which of the chains to run.
  Shard shard{};
};

struct Marginal {
  std::string name;
  /// One chain after another.
  std::vector<double> draws;
  Spread spread{};
  ConvergenceStats convergence{};
};

/// How particle MCMC went.
struct ParticleChains {
  std::size_t particles = 0;
  /// The standard deviation of one filter's log-likelihood, near the mode.
  double noise = 0;
  /// The share of the moves after the warm-up that were accepted, and their number in all chains.
  double acceptance = 0;
  std::size_t moves = 0;
};

struct PosteriorSample {
  /// The estimated values, and then the path.
  std::vector<Marginal> marginals;
  /// Without their points, which are in the sampler's coordinates.
  std::vector<Chain> chains;
  double tolerance = 0;
  /// False if the chains give cause to doubt the draws; the warnings then say why.
  bool is_trusted = true;
  std::vector<Diagnostic> warnings;
  std::size_t path_size = 0;
  /// If the draws come from an approximation: how far it is from the posterior. See Approximation.
  std::optional<double> pareto_shape{};
  double mismatch = 0;
  /// So many chains were left to earlier shards.
  std::size_t first_chain = 0;
  std::optional<ParticleChains> particles{};

  std::span<const Marginal> estimates() const {
    return std::span(marginals).first(marginals.size() - path_size);
  }
  std::span<const Marginal> path() const { return std::span(marginals).last(path_size); }
  std::size_t size() const { return chains.size() * chains.front().draws.size(); }
  /// How many of the moves ended so.
  std::size_t count(Nuts::Transition::End end) const;
  /// A row for each draw, and a column for each unknown.
  Matrix table() const;
  /// Keeps only the summaries and the diagnostics.
  void drop_draws();
};

/// The problem must have passed check_priors. Throws NumericalFailure.
PosteriorSample sample_posterior(const Problem& problem, const SampleOptions& options);

}  // namespace epic
