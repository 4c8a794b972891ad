#include "inference/sample/sample.hpp"

#include <algorithm>
#include <cmath>

#include "inference/fit/fit.hpp"
#include "inference/fit/residuals.hpp"
#include "inference/sample/approximation.hpp"
#include "inference/sample/diagnostics.hpp"
#include "numeric/packing.hpp"
#include "support/shared_jobs.hpp"

namespace epic {
namespace {

using Points = std::vector<std::vector<double>>;
using ChainValues = std::pair<Chain, Points>;

class Sampling {
 public:
  Sampling(const Problem& problem, const SampleOptions& options)
      : posterior_(problem),
        options_(options),
        target_(target_for(posterior_, options.search)),
        found_(target_.found),
        axes_(target_.axes),
        finest_(options.loosens_tolerance ? target_.finest : problem.run.relative_tolerance) {}

  PosteriorSample run() const {
    Random random = stream(options_.chains);
    if (options_.approximates) return approximated(random);
    Points probes{found_.best.point};
    while (probes.size() < 9) probes.push_back(near_mode(random, 1));
    double tolerance = options_.loosens_tolerance
                           ? loosest_tolerance(probes, target_.loosest, target_.allowed_error / 5)
                           : finest_;
    ChainOptions chain = options_.chain;
    if (options_.tries_again) chain.acceptance = target_.acceptance;
    for (bool may_try_again = options_.tries_again;;) {
      PosteriorSample sample = draw(chain, tolerance);
      // The chains may have gone where the probes did not.
      if (const double needed = loosest_tolerance(some_of(sample), tolerance, target_.allowed_error);
          needed < tolerance) {
        tolerance = std::max(needed / 10, finest_);
      } else if (may_try_again && (calls_for_care(sample) || thinning_for(sample) > 1)) {
        may_try_again = false;
        chain.thinning = thinning_for(sample);
        if (chain.thinning > 1 && sample.count(Nuts::Transition::End::Diverged) == 0) continue;
        chain.acceptance = 0.95;
        chain.warmup *= 2;
      } else {
        return judged(std::move(sample));
      }
    }
  }

 private:
  // Paths that are already too long would only get longer.
  static bool calls_for_care(const PosteriorSample& sample) {
    using enum Nuts::Transition::End;
    const bool disagree =
        sample.size() >= 2000 &&
        std::ranges::any_of(sample.marginals, [](const Marginal& it) { return it.convergence.rhat > 1.01; });
    return (disagree || sample.count(Diverged) > 0) && sample.count(TooLong) * 20 <= sample.size();
  }

  // Beside a long path, the values that govern it mix slowly, though nothing is amiss.
  static std::size_t thinning_for(const PosteriorSample& sample) {
    if (sample.path_size == 0 || sample.size() < 2000 ||
        sample.count(Nuts::Transition::End::TooLong) * 20 > sample.size()) {
      return 1;
    }
    double least = HUGE_VAL;
    for (const Marginal& it : sample.marginals) {
      least = std::min({least, it.convergence.bulk, it.convergence.tail});
    }
    return least >= 400 || least < 100 ? 1 : static_cast<std::size_t>(std::ceil(800 / least));
  }

  // The search has the low streams.
  Random stream(std::uint64_t number) const {
    return {options_.search.seed, (std::uint64_t{1} << 32U) + number};
  }

  std::vector<double> near_mode(Random& random, double deviations) const {
    std::vector<double> point = found_.best.point;
    for (std::size_t j = 0; j < axes_.columns; ++j) {
      const double distance = deviations * draw_normal(random);
      for (std::size_t i = 0; i < axes_.rows; ++i) point[i] += distance * axes_(i, j);
    }
    // Among so many, a wider spread would be far outside the posterior.
    for (std::size_t i = axes_.rows; i < point.size(); ++i) {
      point[i] += std::min(deviations, 1.0) * draw_normal(random);
    }
    return point;
  }

  static Points some_of(const PosteriorSample& sample) {
    Points points;
    for (const Chain& chain : sample.chains) {
      for (std::size_t i = 0; i < 6; ++i) points.push_back(chain.draws[i * chain.draws.size() / 6].point);
    }
    return points;
  }

  // An error that all points share does not change the posterior.
  double loosest_tolerance(const Points& points, double loosest, double allowed) const {
    if (loosest <= finest_) return finest_;
    const Objective finest = target_.new_value(finest_);
    std::vector<std::optional<QuadraticModel>> exact;
    for (const auto& point : points) exact.push_back(finest(point));
    const auto suffices = [&](double tolerance) {
      const Objective energy = target_.new_value(tolerance);
      std::vector<double> errors;
      for (std::size_t i = 0; i < points.size(); ++i) {
        if (!exact[i] || exact[i]->value > found_.best.shape.value + far_above_mode()) continue;
        const auto rough = energy(points[i]);
        if (!rough) return false;
        errors.push_back(rough->value - exact[i]->value);
      }
      return errors.empty() || std::ranges::max(errors) - std::ranges::min(errors) < allowed;
    };
    double tolerance = loosest;
    while (tolerance > finest_ && !suffices(tolerance)) tolerance /= std::sqrt(10.0);
    return std::max(tolerance, finest_);
  }

  double far_above_mode() const { return 20 + 3 * static_cast<double>(found_.best.point.size()); }

  // The starts are spread wider than the posterior, so that R-hat has something to see.
  Minimum start_of(const Objective& energy, Random& random) const {
    for (int attempt = 0; attempt < 30; ++attempt) {
      std::vector<double> point = near_mode(random, 1.5 * std::pow(0.7, attempt));
      auto shape = energy(point);
      if (shape && shape->value < found_.best.shape.value + far_above_mode()) {
        return {std::move(point), std::move(*shape)};
      }
    }
    return {found_.best.point, energy(found_.best.point).value_or(found_.best.shape)};
  }

  PosteriorSample draw(const ChainOptions& options, double tolerance) const {
    PosteriorSample sample{.marginals = {}, .chains = {}, .tolerance = tolerance, .warnings = {}};
    const MemberRange own = options_.shard.part_of(options_.chains);
    sample.first_chain = own.first;
    const auto run_one = [&](std::uint64_t number) {
      const Objective objective = target_.new_energy(tolerance);
      Random random = stream(own.first + number);
      Nuts sampler(objective, start_of(objective, random), axes_, random);
      return with_values(run_chain(sampler, options));
    };
    share_jobs<ChainValues>(
        own.count, options_.search.threads, options_.search.processes, [&] { return run_one; },
        [&](ChainValues chain) { add_chain(std::move(chain), sample); });
    sum_up(sample);
    return sample;
  }

  // Another CPU may have found slightly other coordinates, so whoever runs a chain reads it too.
  ChainValues with_values(Chain chain) const {
    Points values;
    for (const Chain::Draw& it : chain.draws) values.push_back(target_.values_at(it.point));
    return {std::move(chain), std::move(values)};
  }

  void add_chain(ChainValues chain, PosteriorSample& sample) const {
    if (sample.marginals.empty()) {
      for (const Varied& it : posterior_.problem().unknowns()) sample.marginals.push_back({it.name, {}});
    }
    for (const std::vector<double>& values : chain.second) {
      for (std::size_t k = 0; k < values.size(); ++k) sample.marginals[k].draws.push_back(values[k]);
    }
    sample.chains.push_back(std::move(chain.first));
  }

  PosteriorSample approximated(Random& random) const {
    const double tolerance = options_.loosens_tolerance ? std::max(1e-4, finest_) : finest_;
    Approximation found = approximate(target_, options_.chains * options_.chain.draws, tolerance, random);
    PosteriorSample sample{.marginals = {},
                           .chains = {},
                           .tolerance = tolerance,
                           .warnings = {},
                           .pareto_shape = found.pareto_shape,
                           .mismatch = found.mismatch};
    add_chain(with_values(std::move(found.draws)), sample);
    sum_up(sample);
    return judged(std::move(sample));
  }

  void sum_up(PosteriorSample& sample) const {
    sample.path_size = posterior_.problem().path.size();
    for (Marginal& it : sample.marginals) {
      it.spread = spread_of(it.draws);
      if (!sample.pareto_shape) it.convergence = convergence_of(it.draws, sample.chains.size());
    }
  }

  PosteriorSample judged(PosteriorSample sample) const {
    const Problem& problem = posterior_.problem();
    sample.warnings = diagnose_sample(sample, posterior_, found_);
    sample.is_trusted = sample.warnings.empty();
    warn_of_bounds(sample, problem, posterior_.priors(), sample.warnings);
    // A path takes up the residuals' share of the spread, so they would look too small.
    if (problem.path.empty()) {
      judge_residuals(problem,
                      predict(posterior_.compiled(), target_.values_at(found_.best.point), problem.fitted()),
                      sample.warnings);
    }
    for (Chain& chain : sample.chains) {
      for (Chain::Draw& it : chain.draws) it.point = std::vector<double>();
    }
    return sample;
  }

  Posterior posterior_;
  const SampleOptions& options_;
  SamplingTarget target_;
  const SearchOutcome& found_;
  const Matrix& axes_;
  double finest_;
};

}  // namespace

std::size_t PosteriorSample::count(Nuts::Transition::End end) const {
  std::size_t total = 0;
  for (const Chain& chain : chains) {
    total += static_cast<std::size_t>(std::ranges::count(chain.draws, end, &Chain::Draw::end));
  }
  return total;
}

Matrix PosteriorSample::table() const {
  Matrix all(size(), marginals.size());
  for (std::size_t k = 0; k < marginals.size(); ++k) std::ranges::copy(marginals[k].draws, &all(0, k));
  return all;
}

void PosteriorSample::drop_draws() {
  for (Marginal& it : marginals) it.draws = std::vector<double>();
}

PosteriorSample sample_posterior(const Problem& problem, const SampleOptions& options) {
  return Sampling(problem, options).run();
}

}  // namespace epic
