#pragma once

#include <string>
#include <vector>

#include "petab/problem.hpp"

namespace epic::petab {

/// An experiment as a model of its own, in which t = 0 is the start of its first finite period.
struct ExperimentText {
  std::string text;
  /// The name that each of the problem's parameters has in it.
  std::vector<std::string> parameters;
  /// For each measurement, which of the model's observations has its value and its noise as arguments.
  std::vector<std::size_t> observations;
  /// With a pre-equilibration, the parameter that is 1 during it, and is to be 0 afterwards.
  std::string phase;
};

/// Throws FileFault.
ExperimentText text_of(const Problem& problem, const Experiment& experiment,
                       std::vector<Diagnostic>& warnings);

}  // namespace epic::petab
