#pragma once

#include "inference/filter/particle_filter.hpp"
#include "inference/fit/search.hpp"
#include "inference/sample/prior.hpp"
#include "numeric/packing.hpp"
#include "support/shared_jobs.hpp"

namespace epic {

using Coordinates = std::vector<double>;

/// A problem's estimated values in coordinates in which a step of 0.1 is a modest one, and the function of
/// those that particle filters estimate.
class FilterSpace {
 public:
  /// With priors, the problem must have passed check_priors. A Density is that of the coordinates.
  enum class Target : std::uint8_t { Likelihood, PosteriorMode, Density };

  FilterSpace(const Problem& problem, Target target, const FitOptions& options);

  const Problem& problem() const { return plan_.problem; }
  const FilterPlan& plan() const { return plan_; }
  const FitOptions& options() const { return options_; }
  std::size_t size() const { return region_.lower.size(); }
  const BoxBounds& region() const { return region_; }
  /// Empty for the likelihood.
  const std::vector<UnboundedPrior>& priors() const { return priors_; }

  /// Empty with priors, which set the coordinates instead.
  const std::vector<Scale>& scales() const { return scales_; }
  void set_scale(std::size_t k, const Scale& scale);

  double value_at(std::size_t k, double coordinate) const;
  double slope_at(std::size_t k, double coordinate) const;
  double coordinate_of(std::size_t k, double value) const;
  std::vector<double> values_at(std::span<const double> point) const;
  /// Mirrored at the ends of the region.
  double kept_inside(std::size_t k, double coordinate) const;

  /// What the priors add to the target, given the model with the point's values. Without that, a prior that
  /// rests on other estimates takes them as declared.
  double log_prior(std::span<const double> point, const Model* bound = nullptr) const;

  /// One estimate of the target. Minus infinity where the model cannot be run, or cannot give the data.
  double estimate(ParticleFilter& filter, std::span<const double> point, std::size_t particles,
                  std::uint64_t seed) const;
  /// One for each point, shared out among threads and processes.
  std::vector<double> estimates(const std::vector<Coordinates>& points, std::size_t particles,
                                std::uint64_t seed, const char* label) const;

  /// Shares out jobs that each need a worker, and reports their progress.
  template <class Result, class NewWorker>
  std::vector<Result> share(std::size_t jobs, const char* label, const NewWorker& new_worker) const {
    std::vector<Result> results;
    share_jobs<Result>(jobs, options_.threads, options_.processes, new_worker, [&](Result it) {
      results.push_back(std::move(it));
      if (options_.progress) options_.progress(label, results.size(), jobs);
    });
    return results;
  }

 private:
  Target target_;
  const FitOptions& options_;
  FilterPlan plan_;
  std::vector<Scale> scales_;
  std::vector<UnboundedPrior> priors_;
  std::vector<bool> is_nested_;
  BoxBounds region_;
};

/// The logarithm of the mean of their exponentials.
double log_mean_exp(std::span<const double> values);

struct ParticleCount {
  std::size_t particles;
  /// The standard deviation of one filter's log-likelihood with so many.
  double noise;
};

/// As many as the problem gives; otherwise as many, within the limits, as bring the noise down to its aim.
ParticleCount choose_particles(const FilterSpace& space, const Coordinates& point, double aim,
                               std::size_t fewest, std::size_t most);

}  // namespace epic
