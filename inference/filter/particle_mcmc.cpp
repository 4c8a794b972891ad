#include "inference/filter/particle_mcmc.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "inference/filter/filter_search.hpp"
#include "inference/sample/diagnostics.hpp"
#include "inference/sample/noise.hpp"
#include "numeric/symmetric.hpp"
#include "runtime/draw_scores.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

struct ParticleChain {
  Chain chain;
  /// After the warm-up.
  std::size_t moves = 0;
  std::size_t accepted = 0;
  /// Those that were rejected because the model could not be run, and the reason for the first.
  std::size_t failed = 0;
  std::optional<Diagnostic> fault{};

  template <class Archive>
  void serialize(Archive& archive) {
    archive(chain, moves, accepted, failed, fault);
  }
};

// A move is either a step of a random walk, or a fresh point from a t distribution. Both have the shape of
// the warm-up's draws. The second gives nearly independent draws where the posterior is about normal.
class Metropolis {
 public:
  Metropolis(const FilterSpace& space, const Surface& start, std::size_t particles, Random random)
      : space_(space), size_(space.size()), filter_(space.plan()), particles_(particles), random_(random) {
    reshape(start.top, start.covariance());
    for (int attempt = 0; attempt < 30 && height_ == -HUGE_VAL; ++attempt) {
      point_ = moved_from(centre_, 1.5 * std::pow(0.7, attempt));
      height_ = estimate(point_);
    }
  }

  ParticleChain run(const ChainOptions& options) && {
    warm_up(options);
    result_ = {};
    std::vector<Chain::Draw>& draws = result_.chain.draws;
    // A chain that mixes slowly goes on for as long again, and keeps every other draw.
    constexpr std::size_t most_thinning = 32;
    for (std::size_t thinning = 1;; thinning *= 2) {
      while (draws.size() < options.draws) {
        for (std::size_t i = 0; i < thinning; ++i) move();
        draws.push_back({point_, -height_, Nuts::Transition::End()});
        if (options.tick && thinning == 1) options.tick();
      }
      if (thinning == most_thinning ||
          least_effective_size() >= 0.17 * static_cast<double>(std::min<std::size_t>(options.draws, 1000))) {
        break;
      }
      for (std::size_t i = 0; i < draws.size() / 2; ++i) draws[i] = draws[2 * i + 1];
      draws.resize(draws.size() / 2);
    }
    result_.chain.step = stride_;
    return std::move(result_);
  }

 private:
  static constexpr double freedom = 5;

  void reshape(Coordinates centre, const Matrix& covariance) {
    centre_ = std::move(centre);
    axes_ = axes_of_covariance(covariance, 1e-9, HUGE_VAL);
    inverse_ = steadied_inverse_root(covariance).axes;
  }

  Coordinates moved_from(Coordinates point, double length) {
    Coordinates scores(size_);
    for (double& it : scores) it = length * draw_normal(random_);
    add_product(axes_, scores, point);
    return point;
  }

  // Of the t distribution, but for a constant.
  double log_density(const Coordinates& point) const {
    Coordinates step(size_);
    std::ranges::transform(point, centre_, step.begin(), std::minus());
    Coordinates scores(size_);
    set_cross_product(inverse_, step, scores);
    return -(freedom + static_cast<double>(size_)) / 2 * std::log1p(inner_product(scores, scores) / freedom);
  }

  double estimate(const Coordinates& point) {
    try {
      const double of_data = filter_.run(space_.values_at(point), particles_, random_()).log_likelihood;
      return of_data + space_.log_prior(point, &filter_.model());
    } catch (const NumericalFailure& failure) {
      if (result_.failed++ == 0) result_.fault = failure.diagnostic;
      return -HUGE_VAL;
    }
  }

  // True if it was accepted.
  bool move(bool is_fresh) {
    const Coordinates next =
        is_fresh ? moved_from(centre_, std::sqrt(freedom / 2 / draw_gamma(freedom / 2, random_)))
                 : moved_from(point_, stride_);
    const double height = estimate(next);
    ++result_.moves;
    const double odds = height - height_ + (is_fresh ? log_density(point_) - log_density(next) : 0);
    if (!(std::log(random_.uniform()) < odds)) return false;
    ++result_.accepted;
    point_ = next;
    height_ = height;
    return true;
  }

  void move() { move(random_.uniform() < fresh_share_); }

  // In windows that each take the shape of the draws of the last two, mixed with the shape that it had.
  void warm_up(const ChainOptions& options) {
    constexpr std::size_t windows = 4;
    const std::size_t repeats = 1 + size_;
    const double usual_stride = stride_ = 2.2 / std::sqrt(static_cast<double>(size_));
    std::vector<Coordinates> seen;
    for (std::size_t window = 0; window < windows; ++window) {
      const std::size_t length = options.warmup * (window + 1) / windows - options.warmup * window / windows;
      seen.erase(seen.begin(),
                 seen.end() - static_cast<std::ptrdiff_t>(std::min(seen.size(), length * repeats)));
      std::array<double, 2> accepted{};
      for (std::size_t i = 0; i < length * repeats; ++i) {
        const bool is_accepted = move(i % 2 == 1);
        accepted.at(i % 2) += is_accepted ? 1 : 0;
        if (i % 2 == 0) {
          stride_ = std::clamp(stride_ * std::exp(is_accepted ? 0.085 : -0.015), usual_stride / 3,
                               2 * usual_stride);
        }
        seen.push_back(point_);
        if (options.tick && i % repeats == 0) options.tick();
      }
      // A fresh point that is accepted goes much further than a step.
      fresh_share_ = std::clamp(3 * accepted[1] / (3 * accepted[1] + accepted[0] + 1), 0.1, 0.8);
      learn_shape(seen, accepted[0] + accepted[1]);
    }
  }

  void learn_shape(const std::vector<Coordinates>& seen, double distinct) {
    const double weight = distinct / (distinct + 3 * static_cast<double>(size_));
    Matrix points(seen.size(), size_);
    Coordinates centre = centre_;
    for (std::size_t k = 0; k < size_; ++k) {
      for (std::size_t i = 0; i < seen.size(); ++i) {
        points(i, k) = seen[i][k];
        centre[k] += weight * (seen[i][k] - centre_[k]) / static_cast<double>(seen.size());
      }
    }
    Matrix covariance = covariance_of(points);
    const Matrix before = Surface{centre_, axes_}.covariance();
    for (std::size_t i = 0; i < covariance.entries.size(); ++i) {
      covariance.entries[i] = std::lerp(before.entries[i], covariance.entries[i], std::max(weight, 0.3));
    }
    reshape(std::move(centre), covariance);
  }

  double least_effective_size() const {
    double least = HUGE_VAL;
    for (std::size_t k = 0; k < size_; ++k) {
      std::vector<double> draws;
      for (const Chain::Draw& it : result_.chain.draws) draws.push_back(it.point[k]);
      const ConvergenceStats own = convergence_of(draws, 1);
      least = std::isfinite(own.bulk + own.tail) ? std::min({least, own.bulk, own.tail}) : 0;
    }
    return least;
  }

  const FilterSpace& space_;
  std::size_t size_;
  ParticleFilter filter_;
  std::size_t particles_;
  Random random_;
  Coordinates centre_;
  Matrix axes_;
  /// Its transpose turns a step into scores.
  Matrix inverse_;
  double stride_ = 1;
  double fresh_share_ = 0.5;
  Coordinates point_;
  /// The estimate is kept until a move is accepted, which is what makes the chain exact.
  double height_ = -HUGE_VAL;
  ParticleChain result_;
};

void add_chains(const FilterSpace& space, std::vector<ParticleChain> chains, PosteriorSample& sample) {
  for (const Varied& it : space.problem().estimated) sample.marginals.push_back({it.name, {}});
  double accepted = 0;
  for (ParticleChain& it : chains) {
    for (Chain::Draw& draw : it.chain.draws) {
      const Coordinates point = std::exchange(draw.point, {});
      for (std::size_t k = 0; k < point.size(); ++k) {
        sample.marginals[k].draws.push_back(space.value_at(k, point[k]));
      }
    }
    sample.chains.push_back(std::move(it.chain));
    sample.particles->moves += it.moves;
    accepted += static_cast<double>(it.accepted);
  }
  sample.particles->acceptance = accepted / static_cast<double>(sample.particles->moves);
  for (Marginal& it : sample.marginals) {
    it.spread = spread_of(it.draws);
    it.convergence = convergence_of(it.draws, sample.chains.size());
  }
}

void warn_of_failures(const std::vector<ParticleChain>& chains, PosteriorSample& sample) {
  std::size_t failed = 0;
  const Diagnostic* fault = nullptr;
  for (const ParticleChain& it : chains) {
    failed += it.failed;
    if (fault == nullptr && it.fault) fault = &*it.fault;
  }
  if (fault == nullptr) return;
  sample.warnings.push_back(
      {Severity::Warning, fault->span,
       fmt::format("{} rejected because the model could not be run, and the draws leave such values out: {}",
                   count_of(failed, "move was", "moves were"), fault->message),
       fault->advice});
}

}  // namespace

PosteriorSample sample_by_filtering(const Problem& problem, const SampleOptions& options) {
  // Doucet and others (2015) find that a noise of about 1 gives the most for the time.
  constexpr double aim = 0.9;
  FitOptions search = options.search;
  search.iterations = 24;
  const FilterSpace space(problem, FilterSpace::Target::Density, search);
  const FilterOptimum found = search_by_filtering(space, SwarmPlan(space));
  const ParticleCount count = choose_particles(space, found.surface.top, aim, 64, 20'000);
  const MemberRange own = options.shard.part_of(options.chains);
  const auto run_one = [&](std::uint64_t chain) {
    const Random random(subseed(search.seed, "chains"), own.first + chain);
    return Metropolis(space, found.surface, count.particles, random).run(options.chain);
  };
  std::vector<ParticleChain> chains;
  share_jobs<ParticleChain>(
      own.count, search.threads, search.processes, [&] { return run_one; },
      [&](ParticleChain it) { chains.push_back(std::move(it)); });

  PosteriorSample sample{.marginals = {},
                         .chains = {},
                         .tolerance = NAN,
                         .warnings = {},
                         .first_chain = own.first,
                         .particles = ParticleChains{count.particles, count.noise}};
  warn_of_failures(chains, sample);
  add_chains(space, std::move(chains), sample);
  warn_of_mixing(sample, sample.warnings);
  if (count.noise > 3) {
    sample.warnings.push_back({Severity::Warning,
                               {},
                               fmt::format("do not trust these draws: with {} particles the log-likelihood "
                                           "has a noise of {:.1f}, so the chains stick",
                                           count.particles, count.noise),
                               "raise ⟨particles⟩, or observe with more noise; ⟨fit(evaluate)⟩ names the "
                               "rows that are hard to explain"});
  }
  sample.is_trusted = sample.warnings.empty();
  warn_of_bounds(sample, problem, space.priors(), sample.warnings);
  return sample;
}

}  // namespace epic
