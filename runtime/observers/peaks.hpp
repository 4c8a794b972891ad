#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "runtime/observers/output_reader.hpp"
#include "runtime/poles.hpp"
#include "runtime/running_peak.hpp"
#include "runtime/segment.hpp"
#include "support/diagnostic.hpp"

namespace epic {

/// Finds the true maximum of each output of a group, wherever it falls between rows. Of maxima that the
/// solver cannot tell apart it keeps the first, and at a pole the maximum is infinite.
class PeakTracker final : public Observer {
 public:
  PeakTracker(const CompiledModel& compiled, std::size_t group, double run_length);

  void observe(Segment& segment) override;
  /// An output that exists only at rows has its peak from these alone.
  void observe_row(double t, std::span<const double> values);

  const Extremum& peak(std::size_t output) const { return peaks_[output].peak; }
  std::vector<Extremum> peaks() const;
  /// Of the first few outputs that have no finite peak.
  std::vector<Diagnostic> warnings() const;

  /// Call before the run to have local_maxima filled in.
  void follow_waves() { waves_.resize(peaks_.size()); }
  /// Those after the start that the output then falls from by more than the solver's noise.
  const std::vector<Extremum>& local_maxima(std::size_t output) const { return waves_[output].local_maxima; }

 private:
  struct Waves {
    std::vector<Extremum> local_maxima;
    bool rising = false;
    /// The highest point of this rise, or the lowest of this fall.
    Extremum turn{0, HUGE_VAL};

    void follow(const Extremum& point);
  };

  void search(const Course& course, double from, double to);
  void search_output(const Course& course, std::size_t output, double from, double to,
                     std::span<const PoleFinder::Spike> spikes);
  void offer(std::size_t output, const Extremum& candidate);

  OutputReader reader_;
  PoleFinder poles_;
  double longest_piece_;
  PeakTolerance tolerance_;
  /// Of the outputs in the present segment; empty until it is needed.
  std::span<const double> noise_;
  std::vector<RunningPeak> peaks_;
  /// The height of each peak when its noise was last taken.
  std::vector<double> noise_heights_;
  std::vector<Waves> waves_;
  std::vector<std::size_t> continuous_;
  std::array<std::vector<double>, sample_nodes.size()> samples_;
};

/// What to say of a peak that is infinite.
inline constexpr const char* pole_advice =
    "a divisor or the argument of a logarithm reaches 0 there, as far as the solver can tell; end the run "
    "earlier, or set a limit, as in 'min(x, 1000)'";

}  // namespace epic
