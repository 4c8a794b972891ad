#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "compiler/jit/compiled_model.hpp"
#include "runtime/run_options.hpp"
#include "runtime/segment.hpp"
#include "support/diagnostic.hpp"

namespace epic {

struct RunReport {
  static constexpr std::size_t max_events = 1000;

  std::size_t steps = 0;
  /// The time and the label of the first events that happened.
  std::vector<std::pair<double, std::string>> events;
  /// When the automatic method first turned to the stiff solver, if it did.
  std::optional<double> stiff_from;
  std::vector<Diagnostic> warnings;
  State final_state;
  std::vector<double> final_constants;
};

/// A run of a model's equations, as a value. A copy has its own state, constants and pending events, and goes
/// on exactly as the original does. The compiled model must outlive it.
class Simulation {
 public:
  /// At t = 0, before any event.
  Simulation(const CompiledModel& compiled, RunOptions options);

  /// Goes on to that time, at most to the end, and lets its events happen. The observers see each segment. A
  /// pause is a stop of the solver, and so changes the solution only within its tolerance. Throws
  /// NumericalFailure, after which the simulation is of no further use.
  void advance(double until, const std::vector<Observer*>& observers = {});

  double time() const { return t_; }
  /// With the hidden stages and the tallies. Both may be changed between two calls of advance.
  State& state() { return report_.final_state; }
  std::vector<double>& constants() { return report_.final_constants; }
  /// Of the run so far.
  RunReport& report() { return report_; }

 private:
  class Integrator;
  struct Memory;

  const CompiledModel* compiled_;
  RunOptions options_;
  double t_ = 0;
  bool has_ended_ = false;
  RunReport report_;
  /// Only during a pause.
  std::shared_ptr<const Memory> memory_;
};

/// A whole run, from t = 0 to the end. Throws NumericalFailure.
RunReport simulate(const CompiledModel& compiled, const RunOptions& options,
                   const std::vector<Observer*>& observers);

}  // namespace epic
