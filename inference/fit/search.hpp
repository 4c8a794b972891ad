#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "inference/fit/likelihood.hpp"
#include "inference/fit/scale.hpp"

namespace epic {

struct FitOptions {
  std::size_t starts = 20;
  std::uint64_t seed = 0;
  unsigned threads = 1;
  /// For each start.
  int most_evaluations = 500;
  bool profiles = false;
  /// Told how many starts are done.
  std::function<void(std::size_t)> progress{};
};

/// The first two are for finding the way.
enum class Accuracy : std::uint8_t { Coarse, Rough, Full };

double tolerance_for(Accuracy accuracy, const RunOptions& options);

/// A problem in the coordinates of the search.
class Landscape {
 public:
  explicit Landscape(const CompiledProblem& compiled);

  const CompiledProblem& compiled() const { return compiled_; }
  const Problem& problem() const { return compiled_.problem; }
  const std::vector<Scale>& scales() const { return scales_; }
  const Region& region() const { return region_; }
  std::vector<double> values_at(std::span<const double> point) const;

  /// The model's own values, and then a Latin hypercube over the priors, the bounds or the neighbourhood.
  std::vector<std::vector<double>> starts(std::size_t count, std::uint64_t seed) const;

  /// It serves the likelihood's thread.
  Objective objective(Likelihood& likelihood, Accuracy accuracy) const;

 private:
  const CompiledProblem& compiled_;
  std::vector<Scale> scales_;
  Region region_;
  std::vector<double> declared_;
};

struct Optimum : Minimum {
  /// The observed information, from differences of the exact gradient.
  Matrix hessian{0, 0};
  bool has_converged = false;
};

/// Takes a point near a minimum the rest of the way.
std::optional<Optimum> polish(const Objective& objective, std::vector<double> start, const Region& region,
                              int most_evaluations);

struct SearchOutcome {
  Optimum best;
  /// Where each start that had a value ended, the best first.
  std::vector<Minimum> ends;
};

/// What one thread goes downhill on.
struct Slope {
  std::function<Objective(Accuracy)> objective;
  /// Why an objective last gave nothing.
  std::function<Diagnostic()> fault;
};

/// The first start is the model's own values. Throws NumericalFailure if no start has a value.
SearchOutcome search(const std::function<Slope()>& new_slope, const std::vector<std::vector<double>>& starts,
                     const Region& region, const FitOptions& options);
SearchOutcome search(const Landscape& landscape, const FitOptions& options);

}  // namespace epic
