#pragma once

#include <optional>
#include <string>
#include <vector>

#include "compiler/model/model.hpp"
#include "compiler/model_file.hpp"
#include "support/diagnostic.hpp"

namespace epic {

/// What the caller changes in a model, and what it wants out of it. Each source is `.epi` text.
struct Request {
  std::vector<std::string> scenarios{};
  /// Lists of `name = value`; a later value replaces an earlier one.
  std::vector<SourcePtr> settings{};
  /// Lists of expressions. Without any, the columns are the declared states.
  std::vector<SourcePtr> columns{};
  /// Lists of expressions over a whole run, such as `peak(I)`.
  std::vector<SourcePtr> measures{};
  /// Constant expressions, such as the length of a run.
  std::vector<SourcePtr> quantities{};
  bool keeps_observations = false;
  /// Expressions to observe by least squares, beside the model's own observations.
  std::vector<SourcePtr> observed{};
  /// The date at t = 0, if the model gives none.
  std::optional<Date> origin{};
  /// Lists of the expressions to draw against each other.
  std::vector<SourcePtr> phase{};
  /// The time of the last fitted row, which a model knows as `data_end`.
  std::optional<double> data_end{};
  /// The solver's step, which a model knows as `dt`. Without it, that is the default_step.
  SourcePtr step{};
};

/// That of the binomial method and of the Langevin equation: under two hours, and a round number.
constexpr double default_step(TimeUnit unit) { return unit == TimeUnit::Year ? 1e-4 : 0.01; }

struct LoadedModel {
  /// Empty if there is an error.
  std::optional<Model> model;
  std::vector<Diagnostic> diagnostics;
  /// The values of Request::quantities.
  std::vector<double> quantities;
  /// The names of the scenarios that the model defines.
  std::vector<std::string> scenarios;
  /// The text of the model and of all that it imports.
  std::vector<SourcePtr> sources;
  /// Every file that was read.
  std::vector<std::string> files;
};

/// Parses, resolves and checks a model, and proves its assertions.
LoadedModel load_model(const ModelFile& file, const Request& request = {});

}  // namespace epic
