#pragma once

#include <string>
#include <vector>

#include "analysis/ensemble/design.hpp"
#include "numeric/dense.hpp"
#include "services/solver_request.hpp"
#include "services/table_source.hpp"

// Tables of values, such as the draws of a posterior. Functions throw TaskError.
namespace epic::services {

/// In a table of draws, the date at t = 0. Other tools expect numbers there, so it is written as 20200301.
inline constexpr std::string_view origin_heading = "origin__";
double date_as_number(Date date);

/// One set for each row of a table. The names pick its columns. Without any, every column must name something
/// in one of the models, or be a sampler's bookkeeping; `remedy` ends the advice if not. A column such as
/// `x@14` is added to the path of the first model that has x.
Factor factor_from_table(const TableSource& source, const std::vector<Model*>& models,
                         std::vector<Varied> picked, std::string_view remedy, Context& context);

struct DrawTable {
  std::vector<std::string> names;
  /// A row for each draw.
  Matrix values;

  /// Those that a model under a scenario takes: not what it lacks, nor, with a warning, what the scenario
  /// declares anew.
  DrawTable taken_by(const Model& scenario, const Model& baseline, std::vector<Diagnostic>& warnings) const;
  std::vector<double> draw(std::size_t row) const;
  /// Makes the model ready to take the values, and adds to its path those that it lacks.
  std::vector<Varied> pinned_in(Model& model) const;
};

/// Of the path values among the names: those that the scenario leaves unused, or that undo what it does.
std::vector<Diagnostic> warn_of_path_in_scenario(Model scenario, Model baseline,
                                                 const std::vector<std::string>& names);

/// Each column must name something in one of the models, or a value that its path could have.
DrawTable read_draws(const TableSource& source, const std::vector<const Model*>& models, Context& context);

/// Refuses a value that cannot vary without compiling the model again.
void require_fixed_shape(const Model& model, const Varied& varied);

/// A column for each of the model's measures, with a row for each set.
struct MeasuredSets {
  std::vector<std::string> names;
  std::vector<std::vector<double>> columns;
  /// The first that any set had.
  std::vector<Diagnostic> warnings;
};

/// A summary without the sets that fail would mislead, so the first of them is a NumericalFailure. If the
/// plan has draws, each set gets those of the run of its number.
MeasuredSets measure_sets(const Model& model, const Factor& sets, const RunPlan& plan,
                          const Context& context);

}  // namespace epic::services
