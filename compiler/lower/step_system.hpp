#pragma once

#include "compiler/lower/own_values.hpp"
#include "compiler/lower/system.hpp"

namespace epic {

/// What a model needs, beside its System, to be run in fixed steps with its rates frozen within each.
struct Steps {
  /// One for each reaction and each integral, in terms of the clock's Settings.
  std::vector<Flow> flows;
  /// The parts of the rates that follow time alone, and so are the same for all runs. Their Settings lie side
  /// by side from `first_clock` on.
  std::vector<Expr> clock;
  std::size_t first_clock = 0;
  /// The model's events, in a form that can be compiled.
  std::vector<Event> events;
  std::vector<OwnValue> own_values;
  /// The state has this size without the own values.
  std::size_t own_start = 0;
};

/// The system has no switches and no flows of its own. The varied values may differ from run to run.
System lower_to_steps(Model model, std::vector<std::vector<Output>> outputs,
                      const std::vector<Varied>& varied, Steps& steps);

}  // namespace epic
