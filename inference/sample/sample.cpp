#include "inference/sample/sample.hpp"

#include <algorithm>
#include <cmath>

#include "inference/fit/fit.hpp"
#include "inference/fit/residuals.hpp"
#include "inference/sample/doubts.hpp"
#include "runtime/ensemble/in_order.hpp"

namespace epic {
namespace {

using Points = std::vector<std::vector<double>>;

class Sampling {
 public:
  Sampling(const Problem& problem, const SampleOptions& options)
      : posterior_(problem),
        options_(options),
        found_(posterior_.find_mode(options.search)),
        axes_(axes_of_curvature(found_.best.hessian)),
        finest_(problem.run.relative_tolerance) {}

  PosteriorSample run() const {
    Random random = stream(options_.chains);
    Points probes{found_.best.point};
    while (probes.size() < 9) probes.push_back(near_mode(random, 1));
    double tolerance = options_.loosens_tolerance ? loosest_tolerance(probes, 1e-4, 0.01) : finest_;
    ChainOptions chain = options_.chain;
    for (bool may_try_again = options_.tries_again;;) {
      PosteriorSample sample = draw(chain, tolerance);
      // The chains may have gone where the probes did not.
      if (const double needed = loosest_tolerance(some_of(sample), tolerance, 0.05); needed < tolerance) {
        tolerance = std::max(needed / 10, finest_);
      } else if (may_try_again && calls_for_care(sample)) {
        may_try_again = false;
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
        std::ranges::any_of(sample.marginals, [](const Marginal& it) { return it.mixing.rhat > 1.01; });
    return (disagree || sample.count(Diverged) > 0) && sample.count(TooLong) * 20 <= sample.size();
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
    Posterior::Energy energy(posterior_, false);
    std::vector<std::optional<LocalShape>> exact;
    for (const auto& point : points) exact.push_back(energy(point, finest_));
    const auto suffices = [&](double tolerance) {
      std::vector<double> errors;
      for (std::size_t i = 0; i < points.size(); ++i) {
        if (!exact[i] || exact[i]->value > found_.best.shape.value + far_above_mode()) continue;
        const auto rough = energy(points[i], tolerance);
        if (!rough) return false;
        errors.push_back(rough->value - exact[i]->value);
      }
      return errors.empty() || std::ranges::max(errors) - std::ranges::min(errors) < allowed;
    };
    double tolerance = loosest;
    while (tolerance > finest_ && !suffices(tolerance)) tolerance /= std::sqrt(10.0);
    return std::max(tolerance, finest_);
  }

  double far_above_mode() const { return 20 + 3 * static_cast<double>(axes_.rows); }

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
    const auto run_one = [&](std::uint64_t number) {
      Posterior::Energy energy(posterior_, false);
      const Objective objective = [&](std::span<const double> point) { return energy(point, tolerance); };
      Random random = stream(number);
      Nuts sampler(objective, start_of(objective, random), axes_, random);
      return run_chain(sampler, options);
    };
    InOrder<Chain>::run(
        options_.chains, options_.search.threads, [&] { return run_one; },
        [&](Chain chain) { sample.chains.push_back(std::move(chain)); });
    const Problem& problem = posterior_.problem();
    for (std::size_t k = 0; k < problem.estimated.size(); ++k) {
      Marginal& marginal = sample.marginals.emplace_back(Marginal{problem.estimated[k].name, {}});
      for (const Chain& chain : sample.chains) {
        for (const Chain::Draw& it : chain.draws) {
          marginal.draws.push_back(posterior_.priors()[k].value_at(it.point[k]));
        }
      }
      marginal.spread = spread_of(marginal.draws);
      marginal.mixing = mixing_of(marginal.draws, options_.chains);
    }
    return sample;
  }

  PosteriorSample judged(PosteriorSample sample) const {
    const Problem& problem = posterior_.problem();
    sample.warnings = doubts_about(sample, posterior_, found_);
    sample.is_trusted = sample.warnings.empty();
    warn_of_bounds(sample, posterior_, sample.warnings);
    judge_residuals(problem,
                    predict(posterior_.compiled(), posterior_.values_at(found_.best.point), problem.fitted()),
                    sample.warnings);
    return sample;
  }

  Posterior posterior_;
  const SampleOptions& options_;
  SearchOutcome found_;
  Matrix axes_;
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

PosteriorSample sample_posterior(const Problem& problem, const SampleOptions& options) {
  return Sampling(problem, options).run();
}

}  // namespace epic
