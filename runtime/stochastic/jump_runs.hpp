#pragma once

#include <memory>

#include "runtime/stochastic/jump_lanes.hpp"
#include "runtime/stochastic/jump_runner.hpp"

namespace epic {

/// Advances many stochastic runs. Where it can, it makes their routine jumps in vector lanes, which changes
/// nothing in any of them. It serves one thread.
class JumpRuns {
 public:
  struct Run {
    JumpSimulation simulation;
    std::optional<DrawStream> draws{};
    Annotation annotate{};
    RowSampler::Sink sink{};
  };

  /// Fills in the run of that number, or says that there is none. What the run had before is only room to
  /// use.
  using Begin = std::function<bool(std::size_t number, Run& run)>;
  /// Takes it back, in no particular order. The failure is null unless it has failed.
  using End = std::function<void(std::size_t number, Run& run, const NumericalFailure* failure)>;

  JumpRuns(const JumpModel& model, RunOptions options, const RowTimes& rows);

  /// Whether runs gain from being made together.
  static bool has_lanes(const JumpModel& model, const RunOptions& options);

  void advance(std::size_t count, double until, const Begin& begin, const End& end);

 private:
  struct Lane {
    Lane(const JumpModel& model, RunOptions shared, const RowTimes& rows)
        : options(std::move(shared)), runner(model, options, rows) {}

    RunOptions options;
    JumpRunner runner;
    Run run{{{}, Random(0, 0)}};
    std::size_t number = 0;
    /// The lanes' rounds when it was last put there.
    std::uint64_t entered = 0;
  };

  Lane& lane_at(std::size_t lane);
  /// Each of these is false if the run is over, and has been given back.
  bool start(Lane& own, double until, bool is_alone);
  bool go_on(Lane& own, std::size_t jumps);
  bool attempt(Lane& own, const std::function<bool()>& work);
  void enter(std::size_t lane);
  void leave(std::size_t lane);

  const JumpModel& model_;
  RunOptions options_;
  RowTimes rows_;
  std::vector<std::unique_ptr<Lane>> own_;
  std::optional<JumpLanes> lanes_;
  const End* end_ = nullptr;
};

}  // namespace epic
