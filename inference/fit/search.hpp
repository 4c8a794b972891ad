#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "inference/fit/likelihood.hpp"
#include "inference/fit/scale.hpp"
#include "support/process_group.hpp"

namespace epic {

struct FitOptions {
  std::size_t starts = 20;
  std::uint64_t seed = 0;
  unsigned threads = 1;
  /// For each start.
  int max_evaluations = 500;
  bool profiles = false;
  /// Whether a fit is to find the posterior's mode, and whether it is only to score the model's own values.
  bool uses_priors = false;
  bool only_evaluates = false;
  /// For a stochastic method: how many filters give the log-likelihood, and the passes of iterated filtering.
  std::size_t filters = 10;
  std::size_t iterations = 40;
  /// Told what is being counted, and how many are done of how many.
  std::function<void(const char*, std::size_t, std::size_t)> progress{};
  /// If given, they share out the starts, and any chains.
  ProcessGroup* processes = nullptr;
  /// Which of the starts to search from.
  Shard shard{};

  /// A few starts are all taken by each shard.
  MemberRange own_starts(std::size_t count) const {
    return (count < shard.count ? Shard{} : shard).part_of(count);
  }
};

/// The first two are for finding the way.
enum class Accuracy : std::uint8_t { Coarse, Rough, Full };

double tolerance_for(Accuracy accuracy, const RunOptions& options);

/// Values to search around, and the size that each has or might have.
struct Centre {
  std::vector<double> values;
  std::vector<double> sizes;
};

/// A problem in the coordinates of the search.
class SearchSpace {
 public:
  /// Without a centre, it lies around the model's own values.
  explicit SearchSpace(const CompiledProblem& compiled, const std::optional<Centre>& centre = {});

  const CompiledProblem& compiled() const { return *compiled_; }
  const Problem& problem() const { return compiled_->problem; }
  const std::vector<Scale>& scales() const { return scales_; }
  const BoxBounds& region() const { return region_; }
  std::vector<double> values_at(std::span<const double> point) const;

  /// The centre, and then a Latin hypercube over the priors, the bounds or the neighbourhood.
  std::vector<std::vector<double>> starts(std::size_t count, std::uint64_t seed) const;
  /// Those of the starts that are marked are no longer given.
  void leave_out(std::vector<bool> marks) { left_out_ = std::move(marks); }

  /// It serves the likelihood's thread.
  Objective objective(Likelihood& likelihood, Accuracy accuracy) const;

 private:
  const CompiledProblem* compiled_;
  bool follows_priors_;
  std::vector<Scale> scales_;
  BoxBounds region_;
  std::vector<double> centre_;
  std::vector<bool> left_out_;
};

struct Optimum : Minimum {
  /// The observed information, from differences of the exact gradient.
  Matrix hessian{0, 0};
  bool has_converged = false;
};

/// Takes a point near a minimum the rest of the way.
std::optional<Optimum> polish(const Objective& objective, std::vector<double> start, const BoxBounds& region,
                              int max_evaluations);

struct SearchOutcome {
  Optimum best;
  /// Where each start that had a value ended, the best first.
  std::vector<Minimum> ends;
  /// At the best point, which only the maker of the coordinates can tell.
  std::vector<double> values{};
};

/// What one thread goes downhill on.
struct ObjectiveFamily {
  std::function<Objective(Accuracy)> objective;
  /// Why an objective last gave nothing.
  std::function<Diagnostic()> fault;
};

/// Throws a NumericalFailure that gives the reason why no start has a value.
[[noreturn]] void refuse_start(const Diagnostic& fault);

/// The first start is the centre. Throws NumericalFailure if no start has a value.
SearchOutcome search(const std::function<ObjectiveFamily()>& new_objectives,
                     const std::vector<std::vector<double>>& starts, const BoxBounds& region,
                     const FitOptions& options);
SearchOutcome search(const SearchSpace& space, const FitOptions& options);

}  // namespace epic
