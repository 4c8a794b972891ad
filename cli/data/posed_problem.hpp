#pragma once

#include "cli/data/data_argument.hpp"
#include "compiler/load.hpp"
#include "inference/fit/search.hpp"

namespace epic::cli {

/// One model of the command line, held against the data.
struct PosedProblem {
  /// Short, for tables and legends.
  std::string name;
  LoadedModel loaded;
  Dataset data;
  Problem problem;
  /// What `loaded` came from.
  ModelFile file;
  Request request;
};

/// What becomes of the unknown values. Only a fit needs as many data as there are unknowns.
enum class Unknowns : std::uint8_t { Fitted, Sampled, Given };

/// Reads the models and the data, and what --observe, --estimate and --holdout say. All the problems have the
/// same data. Throws Refusal or TableFault.
std::vector<PosedProblem> pose_problems(const Arguments& arguments, Unknowns unknowns, WarningLog& log);

/// What --starts, --max-evaluations, --profile and --threads ask for. Throws Refusal.
FitOptions fit_options(const Arguments& arguments, std::uint64_t seed);

/// The files that were read.
std::vector<std::string> inputs_of(const Arguments& arguments, const std::vector<PosedProblem>& posed);

}  // namespace epic::cli
