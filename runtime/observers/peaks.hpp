#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "runtime/extremum.hpp"
#include "runtime/observers/output_reader.hpp"
#include "runtime/segment.hpp"

namespace epic {

/// Finds the true maximum of each output of a group, wherever it falls between rows. Of equal maxima it keeps
/// the first.
class PeakTracker final : public Observer {
 public:
  PeakTracker(const CompiledModel& compiled, std::size_t group, double run_length);

  void observe(Segment& segment) override;
  /// An output that exists only at rows has its peak from these alone.
  void observe_row(double t, std::span<const double> values);

  const std::vector<Extremum>& peaks() const { return peaks_; }

 private:
  /// The pairs at either end show which way an output is heading there.
  static constexpr std::array nodes{0.0, 1e-6, 0.25, 0.5, 0.75, 1 - 1e-6, 1.0};

  void search(Segment& segment, double from, double to);
  void offer(std::size_t output, const Extremum& candidate);

  OutputReader reader_;
  double longest_piece_;
  std::vector<Extremum> peaks_;
  std::vector<std::size_t> continuous_;
  std::array<std::vector<double>, nodes.size()> samples_;
};

}  // namespace epic
