#pragma once

#include <optional>
#include <span>
#include <vector>

#include "inference/fit/search.hpp"
#include "inference/sample/prior.hpp"

namespace epic {

/// An error for each estimated value that has no proper prior between fixed bounds.
std::vector<Diagnostic> check_priors(const Problem& problem);

/// A problem with its priors, in coordinates that have no bounds. The priors must have passed check_priors.
class Posterior {
 public:
  explicit Posterior(const Problem& problem);

  const Problem& problem() const { return compiled_.problem; }
  const CompiledProblem& compiled() const { return compiled_; }
  const std::vector<UnboundedPrior>& priors() const { return priors_; }
  std::vector<double> values_at(std::span<const double> point) const;

  /// Searches as a fit does. Throws NumericalFailure.
  SearchOutcome find_mode(const FitOptions& options) const;

  /// The negative logarithm of the density, but for a constant. It serves one thread.
  class Energy {
   public:
    Energy(const Posterior& posterior, bool has_curvature);

    /// Nothing if the model cannot be solved, or cannot give the data.
    std::optional<QuadraticModel> operator()(std::span<const double> point, double tolerance);
    const Diagnostic& fault() const { return likelihood_.fault(); }

   private:
    bool follow_arguments(std::span<const double> point, QuadraticModel& shape);

    const Posterior& posterior_;
    bool has_curvature_;
    Likelihood likelihood_;
    OutputReader arguments_;
    std::vector<UnboundedPrior> priors_;
    std::vector<double> values_;
    std::vector<double> slopes_;
  };

 private:
  /// An estimated value whose prior rests on others, and where its arguments are among the outputs.
  struct Nested {
    std::size_t estimated;
    std::array<std::size_t, 2> places;
  };

  SearchOutcome search_around(const SearchSpace& space, const FitOptions& options) const;
  std::vector<Output> nested_arguments(const Problem& problem);

  std::vector<Nested> nested_;
  CompiledProblem compiled_;
  std::vector<UnboundedPrior> priors_;
};

}  // namespace epic
