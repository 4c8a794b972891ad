#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "compiler/jit/compiled_model.hpp"
#include "grammar/diagnostic.hpp"
#include "runtime/run_options.hpp"
#include "runtime/segment.hpp"

namespace epic {

struct RunReport {
  static constexpr std::size_t most_events = 1000;

  std::size_t steps = 0;
  /// The time and the label of the first events that happened.
  std::vector<std::pair<double, std::string>> events;
  /// When the automatic method first turned to the stiff solver, if it did.
  std::optional<double> stiff_from;
  std::vector<Diagnostic> warnings;
  State final_state;
  std::vector<double> final_constants;
};

/// Integrates the model from t = 0 and shows each segment to the observers. Throws NumericalFailure.
RunReport simulate(const CompiledModel& compiled, const RunOptions& options,
                   const std::vector<Observer*>& observers);

}  // namespace epic
