#pragma once

#include "cli/data/data_argument.hpp"
#include "compiler/load.hpp"
#include "inference/fit/likelihood.hpp"

namespace epic::cli {

/// One model of the command line, held against the data.
struct PosedProblem {
  /// Short, for tables and legends.
  std::string name;
  LoadedModel loaded;
  Dataset data;
  Problem problem;
};

/// Reads the models and the data, and what --observe, --estimate and --holdout say. All the problems have the
/// same data. Throws Refusal or TableFault.
std::vector<PosedProblem> pose_problems(const Arguments& arguments, WarningLog& log);

/// The files that were read.
std::vector<std::string> inputs_of(const Arguments& arguments, const std::vector<PosedProblem>& posed);

}  // namespace epic::cli
