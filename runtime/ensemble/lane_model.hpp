#pragma once

#include <vector>

#include "compiler/jit/compiled_model.hpp"
#include "runtime/ensemble/tableau.hpp"
#include "runtime/run_options.hpp"

namespace epic {

/// A model that was compiled for measures and rows, compiled again for vector lanes.
class LaneModel {
 public:
  /// How a peak is found. One that is Gentle moves no faster than the state, so that its values and slopes at
  /// the ends of a step tell its course.
  enum class Peak : std::uint8_t { Gentle, Sampled, AtRows };

  /// Lanes gain nothing on a large model, whose loops vectorise by themselves, and know neither reporting
  /// delays nor other methods.
  static bool suits(const CompiledModel& compiled, const RunOptions& options);

  LaneModel(const CompiledModel& compiled, Method method);

  const CompiledModel& scalar() const { return scalar_; }
  const CompiledKernel& rates() const { return jit_[0]; }
  /// What has its peak measured, then the arguments of the state switches, and then the peaks' singular
  /// factors.
  const CompiledKernel& watched() const { return jit_[1]; }
  /// What has its peak measured, and then the columns. Empty unless something is read within steps.
  const CompiledKernel& outputs() const { return jit_[2]; }

  std::size_t first_factor() const { return peaks.size() + scalar_.state_switches().result_size; }

  const Tableau& tableau;
  std::vector<Peak> peaks;
  std::size_t column_count;
  /// Whether the time of a peak is measured; otherwise lanes keep only the heights.
  bool times_peaks;
  bool samples_peaks = false;
  /// Whether anything is read at each row.
  bool has_rows = false;
  /// Whether a peak or a column has Rt().
  bool annotates = false;
  /// Whether each state switch, and each singular factor, passes 0 only gently.
  bool has_plain_switches;
  bool has_plain_factors;

  /// For each state, the least absolute tolerance, as a share of its initial value and of the relative
  /// tolerance.
  std::vector<double> depths;
  /// Places in the state: all, those that the rates read, those that are read within steps, and the
  /// incidences.
  std::vector<std::size_t> states;
  std::vector<std::size_t> driving;
  std::vector<std::size_t> interpolated;
  std::vector<std::size_t> tallies;
  /// For each state, 0 if it cannot be negative, and otherwise minus infinity.
  std::vector<double> lowest;

 private:
  std::vector<Kernel> kernels();
  void sort_states(const std::vector<Expr>& read_within);

  const CompiledModel& scalar_;
  Jit jit_;
};

}  // namespace epic
