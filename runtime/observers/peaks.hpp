#pragma once

#include <array>
#include <cmath>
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

  /// Call before the run to have local_maxima filled in.
  void follow_waves() { waves_.resize(peaks_.size()); }
  /// Those after the start that the output then falls from by more than the solver's noise.
  const std::vector<Extremum>& local_maxima(std::size_t output) const { return waves_[output].crests; }

 private:
  /// The pairs at either end show which way an output is heading there.
  static constexpr std::array nodes{0.0, 1e-6, 0.25, 0.5, 0.75, 1 - 1e-6, 1.0};

  struct Waves {
    std::vector<Extremum> crests;
    bool rising = false;
    /// The highest point of this rise, or the lowest of this fall.
    Extremum turn{0, HUGE_VAL};

    void follow(const Extremum& point);
  };

  void search(Segment& segment, double from, double to);
  void offer(std::size_t output, const Extremum& candidate);

  OutputReader reader_;
  double longest_piece_;
  std::vector<Extremum> peaks_;
  std::vector<Waves> waves_;
  std::vector<std::size_t> continuous_;
  std::array<std::vector<double>, nodes.size()> samples_;
};

}  // namespace epic
