#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "compiler/jit/compiled_model.hpp"
#include "runtime/bound_kernel.hpp"

namespace epic {

/// A few ways in which the states may be in error together, as shares from -1 to 1 of their tolerances. No
/// sum or difference of states is blind to them all.
inline constexpr std::size_t error_patterns = 3;
double error_share(std::size_t pattern, std::size_t state);

/// Evaluates one of a compiled model's groups of outputs.
class OutputReader {
 public:
  OutputReader(const CompiledModel& compiled, std::size_t group);

  std::size_t size() const { return values_.size(); }
  /// One for each value.
  std::vector<std::string> headings() const;
  /// Whether the value exists only at output rows, as an incidence does.
  bool needs_rows(std::size_t value) const { return output_of(value).first->value.has(trait::incidence); }

  /// Valid until the next call.
  std::span<const double> read(double t, const State& state, std::span<const double> constants);
  /// Also throws NumericalFailure for a value that is not finite, other than a first time that never comes.
  std::span<const double> read_finite(double t, const State& state, std::span<const double> constants);
  /// How far each value moves when the states are off by this share. Zeros for plain states, for which that
  /// is just the same share. Valid until the next call.
  std::span<const double> noise(double t, const State& state, std::span<const double> constants,
                                double share);

  /// Where the value was asked for.
  const Span& span_of(std::size_t value) const { return output_of(value).first->span; }
  std::string heading_of(std::size_t value) const;

 private:
  /// The output that a value belongs to, and its element there.
  std::pair<const Output*, std::size_t> output_of(std::size_t value) const;
  bool may_be_infinite(std::size_t value);

  const Model& model_;
  const std::vector<Output>& outputs_;
  CompiledKernel kernel_;
  std::vector<double> scratch_;
  std::vector<double> values_;
  std::vector<double> noise_;
  /// Where the values of each output begin.
  std::vector<std::size_t> starts_;
  /// For each output, once it has been asked.
  std::vector<bool> has_first_time_;
};

}  // namespace epic
