#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "compiler/load.hpp"
#include "inference/fit/slope_predictor.hpp"
#include "petab/problem.hpp"

namespace epic {

/// One of a PEtab problem's experiments as machine code. Threads may share it.
class ExperimentModel {
 public:
  /// The problem must outlive it. Throws FileFault or TaskError.
  ExperimentModel(const petab::Problem& problem, const petab::Experiment& source,
                  std::vector<Diagnostic>& warnings);

  const petab::Experiment& experiment;
  LoadedModel loaded;
  /// Among the problem's parameters, the estimated ones that can change what is measured.
  std::vector<std::size_t> parameters;

  /// For each measurement, the observable's value and its noise. The values are those of `parameters`.
  std::unique_ptr<Predictions> new_predictions(bool has_slopes) const;
  /// The model with these values.
  Model model_with(std::span<const double> values) const;

 private:
  class Run;

  const Model& model() const { return loaded.model.value(); }
  const CompiledModel& code(bool has_slopes) const;

  std::vector<Varied> varied_;
  std::optional<SymbolId> phase_;
  std::vector<Observable> observables_;
  /// One for each measurement, in the model's time.
  std::vector<Datum> data_;
  std::optional<CompiledModel> plain_;
  mutable std::once_flag is_differentiated_;
  mutable std::optional<CompiledModel> differentiated_;
};

}  // namespace epic
