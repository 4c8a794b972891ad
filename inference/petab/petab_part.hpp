#pragma once

#include <memory>
#include <vector>

#include "inference/fit/likelihood.hpp"
#include "inference/petab/experiment_model.hpp"

namespace epic {

/// Some of a PEtab problem's experiments, with all the estimated parameters that they rest on.
struct PetabPart {
  std::shared_ptr<const petab::Problem> source;
  std::vector<std::shared_ptr<const ExperimentModel>> experiments{};
  /// Among the problem's, in their order.
  std::vector<std::size_t> parameters{};
};

/// The parts that share no parameter, and so can be solved apart.
std::vector<PetabPart> independent_parts(const PetabPart& whole);

enum class PriorUse : std::uint8_t {
  None,
  /// As PEtab's objective has them.
  ForMode,
  /// As densities of the values themselves.
  ForSampling,
};

/// As a problem for fits and samples, with its measurements in the order of time. After those comes a datum
/// for each prior, which holds its log-density.
Problem problem_of(const PetabPart& part, PriorUse priors, const RunOptions& options);

}  // namespace epic
