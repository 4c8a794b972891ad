#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "compiler/jit/compiled_model.hpp"
#include "runtime/bound_kernel.hpp"
#include "runtime/delays/history.hpp"
#include "runtime/run_options.hpp"
#include "runtime/switch_locator.hpp"

namespace epic {

/// Gives the Delayed symbols of one run their values, by the method of steps. It records what they read, and
/// has the solver stop wherever one of them comes to a jump or a bend of the past. Methods throw
/// NumericalFailure.
class DelayedValues {
 public:
  using StateAt = SwitchLocator::StateAt;

  /// A time at which the recorded values are not smooth.
  struct Breakpoint {
    double t;
    /// Of the lowest derivative that may jump.
    int order;
    std::size_t first_piece;
  };
  /// All that it keeps from one stop to the next.
  struct Memory {
    History history;
    /// The values that the run began with, for a history that the model gives.
    Start start;
    /// The first stands for all the time before 0, until that is forgotten.
    std::vector<Breakpoint> breakpoints;
    /// The recorded values at t = 0 and at the end of the record; empty before it has begun.
    std::vector<double> first{};
    std::vector<double> latest{};
    std::vector<double> peaks{};
    double end = 0;
  };

  /// The constants must stay where they are. Without a memory, the run begins at t = 0.
  DelayedValues(const CompiledModel& compiled, const RunOptions& options, std::span<double> constants,
                const State& state, const Memory* earlier);

  const Memory& memory() const { return memory_; }

  /// Sets the symbols for a time within the present step.
  void read(double t, const double* state);

  /// At a stop, and after whatever changes there: moves on to the stretches of the past that are now to be
  /// read.
  void arrive(double t, const State& state);
  /// When all is done at a stop. It is rough if the rates may have jumped for another reason than a delay.
  void depart(double t, const State& state, bool is_rough);

  /// When a constant delay next comes to a breakpoint.
  double next_stop() const { return next_stop_; }
  /// The same for those that move, within a step that has been taken.
  std::optional<double> first_crossing(double from, double to, const StateAt& state_at);
  /// A longer step would read what it has yet to work out.
  double longest_step() const;

  /// After each step.
  void record(double from, double to, const StateAt& state_at);

  /// As if that element had always been so many times as large.
  void scale_past(SymbolId id, std::size_t element, double factor);

 private:
  /// A Delayed symbol.
  struct Reader {
    SymbolId id;
    /// Of its first element, among the recorded values.
    std::size_t channel;
    bool has_moving_lag;
  };

  void read_lags(const Reader& reader, double t, const double* state);
  void read_values(const Reader& reader, double t, const double* state);
  bool has_crossed(double t, const State& state);
  void sample(double from, double to, const StateAt& state_at);
  void record_pieces(double from, double to, const StateAt& state_at, int& splits);
  void measure_bending(double length);

  const Model& model_;
  const RunOptions& options_;
  std::span<double> constants_;
  BoundKernel recorded_;
  BoundKernel lag_kernel_;
  Memory memory_;
  std::vector<Reader> readers_;
  /// Whether something that is recorded rests on a delay itself, and whether a lag can change.
  bool is_nested_ = false;
  bool has_moving_lag_ = false;
  bool has_varying_lag_ = false;

  // For each channel.
  std::vector<double> lags_;
  /// The breakpoint after which it reads.
  std::vector<std::size_t> stretches_;
  std::vector<double> present_;
  std::vector<double> allowed_errors_;
  /// The product of a step and a lag for which a straight line through the step is near enough.
  std::vector<double> straightness_;

  std::vector<double> samples_;
  double last_length_ = 0;
  double next_stop_ = HUGE_VAL;
  /// The lowest order among the breakpoints that have been come to at this stop.
  int order_met_;
};

}  // namespace epic
