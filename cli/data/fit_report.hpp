#pragma once

#include "cli/data/posed_problem.hpp"
#include "cli/output/json.hpp"
#include "inference/fit/fit.hpp"
#include "plot/report.hpp"

namespace epic::cli {

struct RankedFit {
  const PosedProblem* posed;
  std::unique_ptr<CompiledProblem> compiled;
  Fit fit;
};

// The fits come with the best first.

Json fits_json(std::span<const RankedFit> fits, const FitOptions& options);

/// A row for each estimate of one model, or for each of several models.
std::string fits_csv(std::span<const RankedFit> fits);

std::vector<plot::ResultTable> fits_tables(std::span<const RankedFit> fits, const FitOptions& options);

/// Which columns and rows the problem is held against, in a sentence.
std::string data_summary(const PosedProblem& posed);

}  // namespace epic::cli
