#pragma once

#include <vector>

#include "compiler/jit/compiled_model.hpp"
#include "runtime/run_options.hpp"

namespace epic {

/// A model that was compiled for measures, compiled again for vector lanes.
class LaneModel {
 public:
  /// Lanes gain nothing on a large model, whose loops vectorise by themselves, and know neither rows nor
  /// other methods.
  static bool suits(const CompiledModel& compiled, const RunOptions& options);

  explicit LaneModel(const CompiledModel& compiled);

  const CompiledModel& scalar() const { return scalar_; }
  const CompiledKernel& rates() const { return jit_[0]; }
  /// What has its peak measured, then the arguments of the state switches, and then the peaks' singular
  /// factors.
  const CompiledKernel& watched() const { return jit_[1]; }

  std::size_t peak_count() const { return peak_count_; }
  std::size_t first_factor() const { return peak_count_ + scalar_.state_switches().result_size; }
  /// Whether the time of a peak is measured; otherwise lanes keep only the heights.
  bool times_peaks() const { return times_peaks_; }
  /// Whether each state switch changes only where a gently varying argument passes 0.
  bool has_plain_switches() const { return has_plain_switches_; }

  /// For each state, the least absolute tolerance, as a share of its initial value and of the relative
  /// tolerance.
  const std::vector<double>& depths() const { return depths_; }

 private:
  const CompiledModel& scalar_;
  Jit jit_;
  std::size_t peak_count_;
  bool times_peaks_;
  bool has_plain_switches_;
  std::vector<double> depths_;
};

}  // namespace epic
