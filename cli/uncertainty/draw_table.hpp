#pragma once

#include <string>
#include <vector>

#include "analysis/ensemble/design.hpp"
#include "analysis/numeric/dense.hpp"
#include "cli/solver_flags.hpp"

// Sets of values that stand for what is not known. Functions throw Refusal.
namespace epic::cli {

struct DrawTable {
  std::vector<std::string> names;
  /// A row for each draw.
  Matrix values;

  /// Those that a model under a scenario takes: not what it lacks, nor, with a warning, what the scenario
  /// declares anew.
  DrawTable taken_by(const Model& scenario, const Model& baseline, std::vector<Diagnostic>& warnings) const;
  std::vector<double> draw(std::size_t row) const;
  /// Makes the model ready to take the values.
  std::vector<Varied> pinned_in(Model& model) const;
};

/// Each column must name something in one of the models.
DrawTable read_draws(const std::string& path, const std::vector<const Model*>& models);

/// Refuses a value that cannot vary without compiling the model again.
void require_fixed_shape(const Model& model, const Varied& varied);

/// A column for each of the model's measures, with a row for each set.
struct MeasuredSets {
  std::vector<std::string> names;
  std::vector<std::vector<double>> columns;
  /// The first that any set had.
  std::vector<Diagnostic> warnings;
};

/// A summary without the sets that fail would mislead, so the first of them is a NumericalFailure.
MeasuredSets measure_sets(const Arguments& arguments, const Model& model, const Factor& sets,
                          const RunPlan& plan);

}  // namespace epic::cli
