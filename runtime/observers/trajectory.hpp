#pragma once

#include <optional>
#include <string>
#include <vector>

#include "runtime/observers/curves.hpp"
#include "runtime/observers/peaks.hpp"
#include "runtime/observers/rows.hpp"
#include "runtime/simulation.hpp"

namespace epic {

/// The output added up over all its loop variables but one.
Output summed(Output output, std::optional<BinderId> kept);

/// The course of some outputs in one run, sampled as finely as a figure needs.
struct Trajectory {
  struct Curve {
    std::vector<Extremum> samples;
    Extremum peak;
    /// None at a pole.
    std::vector<Extremum> local_maxima;
  };

  struct Series {
    std::string heading;
    /// Whether some of its strata have been added up.
    bool is_sum = false;
    bool is_reproduction_number = false;
    /// One for each of the trajectory's strata, or just one.
    std::vector<Curve> curves{};
    /// With all strata added up, if that was asked for.
    std::optional<Curve> total{};
  };

  /// Of the one index that is kept apart, if any.
  std::vector<std::string> strata;
  std::vector<Series> series;
  std::vector<std::pair<double, std::string>> events{};
};

/// What a model is compiled with in order to record a trajectory.
struct TrajectoryLayout {
  enum class Kind : std::uint8_t { ByStratum, ByStratumWithTotals, Summed, Phase };

  /// No figure can tell more apart.
  static constexpr std::size_t max_series = 28;
  static constexpr std::size_t max_strata = 24;

  TrajectoryLayout(const Model& model, Kind wanted);

  Kind kind;
  std::vector<Output> outputs;
  /// With curves that are yet empty.
  Trajectory blank;
};

class TrajectoryRecorder final : public Observer {
 public:
  /// The group holds the layout's outputs. With a width, in pixels, curves are sampled only as finely as a
  /// screen shows them.
  TrajectoryRecorder(const TrajectoryLayout& layout, const CompiledModel& compiled, std::size_t group,
                     const RowTimes& rows, double end, std::optional<double> width);

  void observe(Segment& segment) override;

  Trajectory trajectory(const RunReport& report) const;
  std::vector<Diagnostic> warnings() const { return peaks_.warnings(); }

 private:
  const TrajectoryLayout& layout_;
  CurveRecorder curves_;
  PeakTracker peaks_;
  RowSampler rows_;
};

/// Whether one of them is an incidence, which has values only at rows.
bool needs_rows(const std::vector<Output>& outputs);

}  // namespace epic
