#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "runtime/steppers/stepper.hpp"

namespace epic {

class DelayedValues;

/// Half-open stretches of the state vector.
using StateRanges = std::vector<std::pair<std::size_t, std::size_t>>;

StateRanges ranges_of(const Model& model, SymbolKind kind);

/// Of the compartments that cannot be negative.
StateRanges unsigned_ranges(const Model& model);

/// Shows as zero what rounding has left just below it.
void raise_to_zero(const StateRanges& compartments, State& state);

/// A stretch of a run over which the state is smooth. The last one has no length and holds the final state.
class Segment {
 public:
  Segment(const Model& model, std::span<double> constants, const RunOptions& options,
          DelayedValues* delayed = nullptr)
      : options_(options),
        delayed_(delayed),
        compartments_(unsigned_ranges(model)),
        constants_(constants),
        sampled_(model.initial_state.size()) {}

  void cover(double begin, const State& first, double end, const State& last, Stepper* stepper);
  void cover_end(double end, const State& last);

  double begin() const { return begin_; }
  double end() const { return end_; }
  bool is_last() const { return is_last_; }
  /// Whether the tallies of incidence were set to zero after the segment before.
  bool follows_emptying() const { return follows_emptying_; }
  void note_emptying(bool has_happened) { follows_emptying_ = has_happened; }
  std::span<const double> constants() const { return constants_; }
  double relative_tolerance() const { return options_.relative_tolerance; }

  /// As the solver has it. Valid until the next call of either.
  const State& raw_state_at(double t);
  /// With compartments raised to zero, and the constants annotated to match. The caller may change it.
  State& state_at(double t);

 private:
  const RunOptions& options_;
  DelayedValues* delayed_;
  StateRanges compartments_;
  std::span<double> constants_;
  State sampled_;
  Stepper* stepper_ = nullptr;
  const State* first_ = nullptr;
  const State* last_ = nullptr;
  double begin_ = 0;
  double end_ = 0;
  bool is_last_ = false;
  bool follows_emptying_ = false;
};

/// Sees a whole run, segment by segment, and cannot influence it. So the output grid never changes the
/// answer.
class Observer {
 public:
  Observer() = default;
  Observer(const Observer&) = delete;
  Observer& operator=(const Observer&) = delete;
  virtual ~Observer() = default;

  virtual void observe(Segment& segment) = 0;
};

}  // namespace epic
