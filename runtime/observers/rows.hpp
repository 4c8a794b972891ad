#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "runtime/observers/delayed_tallies.hpp"
#include "runtime/observers/output_reader.hpp"
#include "runtime/segment.hpp"

namespace epic {

/// The multiples of a step from 0, and then the end, once.
class RowTimes {
 public:
  static constexpr double max_rows = 1e9;

  RowTimes(double step, double end);

  std::uint64_t size() const { return size_; }
  double operator[](std::uint64_t row) const;
  /// That of any row but the last, or of a vector of such rows.
  template <class Real>
  Real regular(Real row) const {
    return row * numerator_ / denominator_;
  }

 private:
  /// A step such as 0.1 is kept as 1/10, so that the fourth row is at 0.3 and not at 0.30000000000000004.
  double numerator_;
  double denominator_ = 1;
  double end_;
  std::uint64_t size_;
};

/// Turns a run's tallies into what they have gained from one reading to the next, or for those with a delay
/// into what has been reported.
class IncidenceCounter {
 public:
  explicit IncidenceCounter(const System& system);

  /// Makes ready for another run.
  void restart();

  /// Each segment is entered, read any number of times, and left.
  void enter(Segment& segment);
  State& read(Segment& segment, double t);
  void leave(Segment& segment);

  /// A time at the segment's end, but for rounding, waits for whatever happens there.
  static bool is_due(const Segment& segment, double t) {
    return segment.is_last() || t < segment.end() * (1 - 1e-14);
  }

 private:
  struct Tally {
    std::size_t state;
    /// A sensitivity may also jump between segments.
    bool is_sensitivity;
    /// The tally's value when it was last read.
    double mark = 0;
    double unread = 0;
  };

  void sample_delayed(Segment& segment);
  void queue_until(double t);

  std::vector<Tally> tallies_;
  DelayedTallies delayed_;
  /// For each of those: its events so far, its values within the segment, and its flux there.
  std::vector<ReportQueue> queues_;
  std::vector<Stretch::Samples> samples_;
  std::vector<Stretch> fluxes_;
  double queued_until_ = 0;
};

/// Hands on a group of outputs at each row time, as the run gets there; it keeps none of them.
class RowSampler final : public Observer {
 public:
  using Sink = std::function<void(double t, std::span<const double> values)>;

  /// With Finite, any other value ends the run with a NumericalFailure.
  enum class Values : std::uint8_t { Finite, Any };

  RowSampler(const CompiledModel& compiled, std::size_t group, RowTimes times, Sink sink,
             Values allowed = Values::Finite);

  void observe(Segment& segment) override;

 private:
  OutputReader reader_;
  RowTimes times_;
  Sink sink_;
  Values allowed_;
  IncidenceCounter incidence_;
  std::uint64_t next_ = 0;
};

}  // namespace epic
