#pragma once

#include <cstddef>
#include <vector>

#include "runtime/diagnosis.hpp"
#include "runtime/segment.hpp"

namespace epic {

/// Stops a run whose numbers have ceased to mean anything.
class DivergenceGuard {
 public:
  DivergenceGuard(const System& system, const RunOptions& options, const Tolerance& tolerance);

  /// Throws NumericalFailure if a compartment goes clearly negative or a state blows up.
  void inspect(Segment& segment, const State& first_rates, const State& last_rates);

  /// Empties the compartments that have become too small for a double to follow; false if there are none.
  bool flush_underflow(double t, State& state, std::vector<Diagnostic>& warnings);

  /// Whether the state is growing on a time scale so short that its value is no longer known.
  bool is_blowing_up(std::size_t state, double t, double value, double rate) const;

 private:
  double negative_margin(std::size_t state) const;
  void inspect_dip(Segment& segment, std::size_t state);
  [[noreturn]] void fail_negative(Segment& segment, std::size_t state, double negative_at) const;

  const System& system_;
  const RunOptions& options_;
  const Tolerance& tolerance_;
  StateRanges compartments_;
  bool has_warned_ = false;
};

}  // namespace epic
