#pragma once

#include <memory>

#include "numeric/aligned.hpp"
#include "runtime/event_queue.hpp"
#include "runtime/failure.hpp"
#include "runtime/observers/report_queue.hpp"
#include "runtime/stochastic/waiting_lines.hpp"

namespace epic {

/// Runs that take their steps together, one in each lane. It is a value.
struct RunBlock {
  /// What a run has beside its numbers.
  struct Extras {
    /// The queue of the events whose times are the run's own, if there are any.
    std::shared_ptr<const EventQueue::Memory> events{};
    std::vector<ReportQueue> reports{};
    Waiting waiting{};
    /// A run that has failed goes on with meaningless values.
    std::shared_ptr<const NumericalFailure> failure{};
  };

  /// Lanes beyond the runs only fill a vector.
  std::size_t runs = 0;
  std::size_t width = 0;
  double t = 0;
  /// The whole steps so far.
  std::uint64_t steps = 0;
  /// Row after row, with a value for each lane: the state, and then what StepModel adds to it.
  AlignedVector<double> values;
  /// For each lane, the key of its reactions, and that of its random assignments.
  AlignedVector<std::uint64_t> keys;
  AlignedVector<std::uint64_t> draw_keys;
  std::vector<Extras> extras;
  /// The queue of the events that all runs have at the same times.
  EventQueue::Memory common_events;

  double* row(std::size_t place) { return values.data() + place * width; }
  const double* row(std::size_t place) const { return values.data() + place * width; }

  void read_lane(std::size_t lane, std::span<double> state) const {
    for (std::size_t i = 0; i < state.size(); ++i) state[i] = values[i * width + lane];
  }
  void write_lane(std::size_t lane, std::span<const double> state) {
    for (std::size_t i = 0; i < state.size(); ++i) values[i * width + lane] = state[i];
  }

  /// Only the first failure counts.
  void fail(std::size_t lane, const NumericalFailure& failure) {
    if (!extras[lane].failure) extras[lane].failure = std::make_shared<const NumericalFailure>(failure);
  }
  bool is_running(std::size_t lane) const { return lane < runs && !extras[lane].failure; }
};

}  // namespace epic
